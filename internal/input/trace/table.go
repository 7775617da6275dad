package trace

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/textfile"
)

// table is a text format with one record to a line.
type table struct {
	columns   []string
	openEnded bool                   // further columns may follow, the same number on every line
	parse     func(*fields, *record) // is given at least len(columns) fields
}

// separators are tried on the first record, which settles the matter for the file.
// The space stands for any run of spaces and tabs.
const separators = ",;| "

type tableDecoder struct {
	table
	lines     *textfile.Scanner
	fields    fields
	separator byte // 0 until the first record
	width     int  // the first record's number of fields
	headings  []string
}

func (t table) open(r io.Reader) decoder {
	return &tableDecoder{table: t, lines: textfile.NewScanner(r), fields: fields{columns: t.columns}}
}

func (d *tableDecoder) line() int { return d.lines.Line() }

func (d *tableDecoder) next(r *record) error {
	for {
		line, err := d.lines.Next()
		if err != nil {
			return err
		}
		if len(line) == 0 || !isDigit(line[0]) { // nearly every record begins with a digit, and is spared these tests
			line = trimLine(line)
			if isFiller(line) {
				continue
			}
			skipped := d.skipHeading(line)
			if skipped {
				continue
			}
		}
		if d.separator == 0 {
			return d.first(line, r)
		}
		m := d.decode(line, d.separator, r)
		if m != nil {
			return m
		}
		return nil // not m: a nil pointer in an interface is not a nil error
	}
}

// first decodes the first record, and learns the file's layout from it.
func (d *tableDecoder) first(line []byte, r *record) error {
	var best *mismatch
	widest := 0
	for _, separator := range []byte(separators) {
		m := d.decode(line, separator, r)
		width := len(d.fields.text)
		if m == nil {
			d.separator, d.width = separator, width
			return d.checkHeader()
		}
		if best == nil || m.closeness > best.closeness || m.closeness == best.closeness && width > widest {
			best, widest = m, width
		}
	}
	return best
}

func (d *tableDecoder) decode(line []byte, separator byte, r *record) *mismatch {
	f := &d.fields
	f.split(line, separator)
	if n := len(f.text); n != d.width || n == 0 {
		want := max(d.width, len(d.columns))
		if d.width != 0 || n < want || n > want && !d.openEnded {
			return &mismatch{cause: fmt.Sprintf("expected %d fields (%s) but found %d in %s",
				want, strings.Join(d.columns, ", "), n, quote(line))}
		}
	}
	*r = record{}
	d.parse(f, r)
	if m := f.refusal; m != nil && len(f.text) > len(d.columns) && m.closeness < len(d.columns) {
		m.closeness = 0 // any wide line has an open-ended format's shape, which says little
	}
	return f.refusal
}

// trimLine also drops the byte-order mark that joining files leaves inside, and DOS's end-of-file mark.
func trimLine(line []byte) []byte { return bytes.Trim(line, " \t\u00a0\ufeff\x1a") }

// isFiller reports whether a line is blank, a comment or a spreadsheet's empty row.
func isFiller(line []byte) bool {
	if len(bytes.TrimLeft(line, separators+"\t\"")) == 0 {
		return true
	}
	// A record that a spreadsheet began with #REF! or #### is no comment.
	return line[0] == '#' && (bytes.HasPrefix(line, []byte("# ")) || isHeading(line))
}
