// Package report prints results for people.
package report

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ssdsim/ssdsim/internal/input/units"
)

// Table is rows of cells under a header.
type Table struct {
	Header []string
	Rows   [][]string
	Left   int // leading columns that are text, not figures
}

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

// Section is a heading with a table, labelled facts or plain lines, any of which may be empty.
type Section struct {
	Title string
	Facts [][2]string
	Table Table
	Notes []string
}

// Fact appends a labelled line.
func (s *Section) Fact(label, format string, args ...any) {
	s.Facts = append(s.Facts, [2]string{label, fmt.Sprintf(format, args...)})
}

// Note appends a sentence.
func (s *Section) Note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// Report is a result in words and tables, beginning with the answer.
type Report struct {
	Title    string
	Answer   string // heads the HTML page, if the title is not the answer
	Seed     string // for the page, if the result knows better than --seed
	Sections []Section
	Charts   []Chart // for the HTML page
	CSV      Table   // raw values under one header; if empty, the JSON keys are flattened into one row

	records []any // what to flatten into rows, in place of the whole result
}

// WriteText prints the report for a terminal.
func (r *Report) WriteText(w io.Writer) error {
	var parts []string
	if r.Title != "" {
		parts = append(parts, Plain(r.Title)+"\n")
	}
	for _, s := range r.Sections {
		var b strings.Builder
		if s.Title != "" {
			b.WriteString(Plain(s.Title) + "\n")
		}
		facts := Table{Left: 2}
		for _, fact := range s.Facts {
			facts.Add(fact[:]...)
		}
		facts.write(&b)
		s.Table.write(&b)
		for _, note := range s.Notes {
			b.WriteString(Plain(note) + "\n")
		}
		if b.Len() > 0 {
			parts = append(parts, b.String())
		}
	}
	_, err := io.WriteString(w, strings.Join(parts, "\n"))
	return err
}

func (t *Table) write(b *strings.Builder) {
	rows := t.Rows
	if len(rows) > 0 && t.Header != nil {
		rows = append([][]string{t.Header}, rows...)
	}
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			if i < t.Left {
				line += fmt.Sprintf("%-*s  ", widths[i], Plain(cell))
			} else {
				line += fmt.Sprintf("%*s  ", widths[i], Plain(cell))
			}
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}

// Plain keeps a user's text from steering the terminal.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, text)
}

// Count prints a whole number in groups of three digits.
func Count[T ~int | ~int64 | ~uint32 | ~uint64](n T) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

func micros(us float64) string { return units.Span(time.Duration(us * 1e3)) }

func seconds(s float64) string { return units.Span(time.Duration(s * 1e9)) }

// PlainLines is [Plain] for text of several lines.
func PlainLines(text string) string {
	lines := strings.Split(strings.ReplaceAll(text, "\t", "  "), "\n")
	for i := range lines {
		lines[i] = Plain(lines[i])
	}
	return strings.Join(lines, "\n")
}
