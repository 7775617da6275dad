package report

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Table is rows of cells under a header.
type Table struct {
	Header []string
	Rows   [][]string
	Left   int // leading columns that are text, not figures
}

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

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
