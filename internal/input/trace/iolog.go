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

// maxWaited keeps the sum of the waits from overflowing.
const maxWaited = 1 << 62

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
	// Each of the two records needs its own copy of its file's name, since the scanner reuses its buffer.
	fileGiven, fileAhead []byte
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
	*r = d.ahead
	d.lineGiven = d.aheadLine
	if d.aheadErr != nil {
		return d.aheadErr
	}
	d.fileGiven, d.fileAhead = d.fileAhead, d.fileGiven
	d.readAhead() // an error waits for the next call, so that r is not lost
	if d.aheadErr == nil && d.ahead.marksFUA(r) {
		r.fua = true
		d.readAhead()
	}
	if r.op == media.Flush { // only now, since marksFUA needs a sync's extent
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
		line = trimLine(line)
		switch {
		case string(line) == d.signature: // fio repeats it when it appends to a log
			d.signed = true
		case len(line) == 0:
		case !d.signed:
			return &mismatch{cause: fmt.Sprintf("expected %q but found %s", d.signature, quote(line)), closeness: noSignature}
		default:
			isRequest, err := d.decode(line, r)
			if isRequest || err != nil {
				return err
			}
		}
	}
}

func (d *iologDecoder) decode(line []byte, r *record) (isRequest bool, err error) {
	f := &d.fields
	f.split(line, ' ')
	// The columns are counted from the end, since only version 3 has a time in front.
	length := len(f.columns) - 1
	offset := length - 1
	action := offset - 1
	file := action - 1
	if len(f.text) == offset && slices.Contains([]string{"add", "open", "close"}, string(f.text[action])) {
		return false, nil
	}
	if len(f.text) != len(f.columns) {
		return false, fmt.Errorf("expected add, open, close or %d fields (%s) but found %s",
			len(f.columns), strings.Join(f.columns, ", "), quote(line))
	}
	d.fileAhead = append(d.fileAhead[:0], f.text[file]...)
	*r = record{time: timestamp{whole: d.waited}, host: d.fileAhead, offset: f.bytes(offset, 1), size: f.bytes(length, 1)}
	if d.timed {
		r.time.whole = f.integer(0)
	}
	isRequest = true
	switch string(f.text[action]) {
	case "read":
		r.op = media.Read
	case "write":
		r.op = media.Write
	case "trim":
		r.op = media.Trim
	case "sync", "datasync":
		r.op = media.Flush
	case "wait": // its time is in the offset's column
		isRequest = false
		if r.offset >= leastWait {
			d.waited = min(d.waited+r.offset, maxWaited)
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
