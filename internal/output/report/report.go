// Package report prints results for people.
package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

// Section is a heading with a table, labelled facts or plain lines, any of which may be empty.
type Section struct {
	Title string
	Facts [][2]string
	Table Table
	Notes []string
	Steps []crashstate.Step // drawn on the HTML page only
}

// Fact appends a labelled line.
func (s *Section) Fact(label, format string, args ...any) {
	s.Facts = append(s.Facts, [2]string{label, fmt.Sprintf(format, args...)})
}

// Note appends a sentence.
func (s *Section) Note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// warn adds what the reader might not expect, such as an option that had no effect.
func (s *Section) warn(warnings []string) {
	for _, text := range warnings {
		s.Note("Warning: %s.", text)
	}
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
