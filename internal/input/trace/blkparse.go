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

var blkparseColumns = []string{"device", "cpu", "sequence", "time", "pid", "action", "flags", "sector", "+", "count"}

// The columns, by their places in blkparseColumns.
const (
	blkparseDevice = iota
	blkparseCPU
	blkparseSequence
	blkparseTime
	blkparsePID
	blkparseAction
	blkparseRWBS
	blkparseSector
	blkparsePlus
	blkparseCount
)

// blkparseHead is the number of columns that every event has.
const blkparseHead = blkparseRWBS + 1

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
		line = trimLine(line)
		if isFiller(line) {
			continue
		}
		if d.isWords(line) {
			skipped := d.skipWords(line)
			if skipped {
				continue
			}
		}
		m := d.decode(line, r)
		switch {
		case m == nil:
			d.begun = true
			d.inSummary = false
			return nil
		case d.begun: // the format is certain, so this is a damaged line and no reason to try another format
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
// It counts the titles, and notes where the statistics begin.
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
	if len(f.text) < blkparseHead {
		return notAnEvent(line)
	}
	unit, ok := parseMajorMinor(f.text[blkparseDevice])
	if !ok {
		return notAnEvent(line)
	}
	// Columns that a replay has no use for are read all the same, to check them.
	f.integer(blkparseCPU)
	f.integer(blkparseSequence)
	*r = record{unit: unit, time: f.time(blkparseTime)}
	f.integer(blkparsePID)
	switch letters := f.text[blkparseAction]; {
	case len(letters) > 2 || len(letters) == 0 || isDigit(letters[0]):
		f.refuse(blkparseAction, "is not one or two letters")
	case len(letters) == 1 && strings.IndexByte("qdcr", lowerCase(letters[0])) >= 0:
		r.action = traceAction(upperCase(letters[0]))
		d.request(r, line)
	}
	return f.refusal
}

func notAnEvent(line []byte) *mismatch {
	others := strings.Join(blkparseColumns[blkparseCPU:blkparseHead], ", ")
	return &mismatch{cause: fmt.Sprintf("expected major,minor, %s but found %s", others, quote(line))}
}

// request reads the flags and the extent. An event without "+ count" is a flush or a pass-through command.
func (d *blkparseDecoder) request(r *record, line []byte) {
	f := &d.fields
	hasExtent := d.readRWBS(r)
	if len(f.text) > blkparseCount && string(f.text[blkparsePlus]) == "+" {
		size := f.bytes(blkparseCount, media.SectorSize)
		if hasExtent && size > 0 {
			r.offset = f.bytes(blkparseSector, media.SectorSize)
			r.size = size
		}
		return
	}
	// Only the process's name at its end tells a line without an extent from one that was cut short.
	rest := f.text[blkparseHead:]
	if bytes.IndexByte(line, '[') < 0 || !slices.ContainsFunc(rest[:min(len(rest), 2)], endsExtent) {
		f.refuse(blkparseRWBS, "is not followed by \"sector + count\" or \"[process]\" in "+quote(line))
	}
}

func endsExtent(field []byte) bool { return len(field) > 0 && (field[0] == '[' || field[0] == '(') }

// readRWBS reads the RWBS column, where F is a flush before the operation's letter and FUA after it.
func (d *blkparseDecoder) readRWBS(r *record) (hasExtent bool) {
	for i, c := range d.fields.text[blkparseRWBS] {
		switch upperCase(c) {
		case 'R':
			r.op, hasExtent = media.Read, true
		case 'W':
			r.op, hasExtent = media.Write, true
		case 'D':
			r.op, hasExtent = media.Trim, true
		case 'F':
			r.flushFirst = r.flushFirst || i == 0
			r.fua = i > 0
		case 'B': // an old kernel's barrier, whose bit became the flush
			r.flushFirst = true
		case 'N', 'A', 'S', 'M', 'E':
		case 'Z': // WZ writes zeroes
			if r.op != media.Write {
				d.fields.refuse(blkparseRWBS, "is a zoned drive's command")
			}
		default:
			d.fields.refuse(blkparseRWBS, "is not made of R, W, D, N, F, B, A, S, M, E and Z")
		}
	}
	return hasExtent
}
