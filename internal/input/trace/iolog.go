package trace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/textfile"
	"github.com/ssdsim/ssdsim/media"
)

// iolog is a version of fio's format: a signature, then lines of a file, an action, and for I/O an offset
// and a length in bytes. In version 3 each line begins with a time; in version 2 only waits make time pass.
type iolog int

// leastWait is in microseconds. The format discards a shorter one.
const leastWait = 100

var iologColumns = []string{"time", "file", "action", "offset", "length"}

func (v iolog) signature() string { return fmt.Sprintf("fio version %d iolog", int(v)) }

type iologDecoder struct {
	signature string
	signed    bool
	timed     bool
	lines     *textfile.Scanner
	fields    fields
	waited    uint64 // microseconds

	// One record is read ahead, to see whether it is the sync that marks the one before as FUA.
	ahead     record
	aheadErr  error
	aheadLine int // 0 before the first
	lineGiven int
	files     [2][]byte // that of the record given, and that of the one ahead
}

func (v iolog) open(r io.Reader) decoder {
	d := &iologDecoder{signature: v.signature(), timed: v == 3, lines: textfile.NewScanner(r), fields: fields{columns: iologColumns}}
	if !d.timed {
		d.fields.columns = iologColumns[1:]
	}
	return d
}

func (d *iologDecoder) line() int { return d.lineGiven }

func (d *iologDecoder) next(r *record) error {
	if d.aheadLine == 0 {
		d.readAhead()
	}
	if *r, d.lineGiven = d.ahead, d.aheadLine; d.aheadErr != nil {
		return d.aheadErr
	}
	d.files[0], d.files[1] = d.files[1], d.files[0]
	if d.readAhead(); d.aheadErr == nil && d.ahead.marksFUA(r) {
		r.fua = true
		d.readAhead()
	}
	if r.op == media.Flush {
		r.offset, r.size = 0, 0
	}
	return nil
}

// marksFUA reports whether r is a sync of just what the record before changed. fio's own syncs have no length.
func (r *record) marksFUA(before *record) bool {
	return r.op == media.Flush && (before.op == media.Write || before.op == media.Trim) &&
		r.size > 0 && r.size == before.size && r.offset == before.offset && bytes.Equal(r.host, before.host)
}

func (d *iologDecoder) readAhead() {
	d.aheadErr = d.read(&d.ahead)
	d.aheadLine = d.lines.Line()
}

// read skips to the next line that is a request. Only a missing signature is a mismatch: after it the format is certain.
func (d *iologDecoder) read(r *record) error {
	for {
		line, err := d.lines.Next()
		if err != nil {
			return err
		}
		switch line = trimLine(line); {
		case string(line) == d.signature: // fio repeats it when it appends to a log
			d.signed = true
		case len(line) == 0:
		case !d.signed:
			return &mismatch{fmt.Sprintf("expected %q but found %s", d.signature, quote(line)), unsigned, 0}
		default:
			if isRequest, err := d.decode(line, r); isRequest || err != nil {
				return err
			}
		}
	}
}

func (d *iologDecoder) decode(line []byte, r *record) (isRequest bool, err error) {
	f := &d.fields
	f.split(line, ' ')
	file := len(f.columns) - 4
	action, offset, length := file+1, file+2, file+3
	if len(f.text) == offset && slices.Contains([]string{"add", "open", "close"}, string(f.text[action])) {
		return false, nil
	}
	if len(f.text) != len(f.columns) {
		return false, fmt.Errorf("expected add, open, close or %d fields (%s) but found %s",
			len(f.columns), strings.Join(f.columns, ", "), quote(line))
	}
	d.files[1] = append(d.files[1][:0], f.text[file]...)
	*r = record{time: stamp{whole: d.waited}, host: d.files[1], offset: f.bytes(offset, 1), size: f.bytes(length, 1)}
	if isRequest = true; d.timed {
		r.time.whole = f.integer(0)
	}
	switch string(f.text[action]) {
	case "read":
		r.op = media.Read
	case "write":
		r.op = media.Write
	case "trim":
		r.op = media.Trim
	case "sync", "datasync":
		r.op = media.Flush
	case "wait":
		if isRequest = false; r.offset >= leastWait {
			d.waited = min(d.waited+r.offset, 1<<62)
		}
	case "sync_file_range": // it sends a drive nothing of its own
		isRequest = false
	default:
		f.refuse(action, "is not read, write, trim, sync, datasync or wait")
	}
	if f.refusal != nil {
		return false, errors.New(f.refusal.cause)
	}
	return isRequest, nil
}
