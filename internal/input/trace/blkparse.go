package trace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/textfile"
	"github.com/ssdsim/ssdsim/media"
)

var blkparseColumns = []string{"device", "cpu", "sequence", "time", "pid", "action", "flags", "sector", "+", "count"}

// blkparseHead is the number of columns that every event has.
const blkparseHead = 7

// blkparseDecoder gives every event in blkparse's default output.
type blkparseDecoder struct {
	lines     *textfile.Scanner
	fields    fields
	begun     bool // an event has been read, so the format is certain
	headings  int
	inSummary bool
}

func openBlkparse(r io.Reader) decoder {
	return &blkparseDecoder{lines: textfile.NewScanner(r), fields: fields{columns: blkparseColumns}}
}

func (d *blkparseDecoder) line() int { return d.lines.Line() }

func (d *blkparseDecoder) next(r *record) error {
	for {
		line, err := d.lines.Next()
		if err != nil {
			return err
		}
		if line = trimLine(line); isFiller(line) || d.isWords(line) && d.skipWords(line) {
			continue
		}
		switch m := d.decode(line, r); {
		case m == nil:
			d.begun, d.inSummary = true, false
			return nil
		case d.begun:
			return errors.New(m.cause)
		default:
			return m
		}
	}
}

// isWords reports whether a line cannot be an event. In the statistics, a process's name may begin with a digit.
func (d *blkparseDecoder) isWords(line []byte) bool {
	_, n := leadingDigits(line)
	return n == 0 || d.begun && n < len(line) && line[n] != ','
}

// skipWords reports whether a line is a title, a note of an input file, or part of the closing statistics.
func (d *blkparseDecoder) skipWords(line []byte) bool {
	text := strings.ToLower(string(line))
	switch {
	case d.inSummary || strings.HasPrefix(text, "input file "):
		return true
	case d.begun: // "CPU0 (sda):", "Total (sda):", or with -s "java (18615)"
		d.inSummary = strings.Contains(text, " (") && strings.HasSuffix(strings.TrimSuffix(text, ":"), ")")
		return d.inSummary
	}
	d.headings++
	return d.headings <= maxHeadings && isHeading(line)
}

func (d *blkparseDecoder) decode(line []byte, r *record) *mismatch {
	f := &d.fields
	f.split(line, ' ')
	unit, ok := uint64(0), len(f.text) >= blkparseHead
	if ok {
		unit, ok = parseMajorMinor(f.text[0])
	}
	if !ok {
		return &mismatch{cause: fmt.Sprintf("expected major,minor, %s but found %s", strings.Join(f.columns[1:blkparseHead], ", "), quote(line))}
	}
	f.integer(1)
	f.integer(2)
	*r = record{unit: unit, time: f.time(3)}
	f.integer(4)
	switch action := f.text[5]; {
	case len(action) > 2 || len(action) == 0 || isDigit(action[0]):
		f.refuse(5, "is not one or two letters")
	case len(action) == 1 && strings.IndexByte("qdcr", action[0]|0x20) >= 0:
		r.stage = stage(action[0] &^ 0x20)
		d.request(r, line)
	}
	return f.refusal
}

// request reads the flags and the extent. An event without "+ count" is a flush or a pass-through command.
func (d *blkparseDecoder) request(r *record, line []byte) {
	f := &d.fields
	moves := d.flags(r)
	switch n := len(f.text); {
	case n > 9 && string(f.text[8]) == "+":
		if size := f.bytes(9, media.SectorSize); moves && size > 0 {
			r.offset, r.size = f.bytes(7, media.SectorSize), size
		}
	case n == blkparseHead || bytes.IndexByte(line, '[') < 0 || !endsExtent(f.text[7]) && (n == 8 || !endsExtent(f.text[8])):
		f.refuse(6, "is not followed by \"sector + count\" or \"[process]\" in "+quote(line))
	}
}

func endsExtent(field []byte) bool { return len(field) > 0 && (field[0] == '[' || field[0] == '(') }

// flags reads the RWBS column, where F is a flush before the operation's letter and FUA after it.
func (d *blkparseDecoder) flags(r *record) (moves bool) {
	for i, c := range d.fields.text[6] {
		switch c &^ 0x20 {
		case 'R':
			r.op, moves = media.Read, true
		case 'W':
			r.op, moves = media.Write, true
		case 'D':
			r.op, moves = media.Trim, true
		case 'F':
			r.flushFirst, r.fua = r.flushFirst || i == 0, i > 0
		case 'B': // an old kernel's barrier, whose bit became the flush
			r.flushFirst = true
		case 'N', 'A', 'S', 'M', 'E':
		case 'Z': // WZ writes zeroes
			if r.op != media.Write {
				d.fields.refuse(6, "is a zoned drive's command")
			}
		default:
			d.fields.refuse(6, "is not made of R, W, D, N, F, B, A, S, M, E and Z")
		}
	}
	return moves
}
