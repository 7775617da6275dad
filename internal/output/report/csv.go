package report

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// WriteCSV prints the report's raw rows or, if it has none, the result's JSON keys as one row.
func (r *Report) WriteCSV(w io.Writer, result any) (err error) {
	t := r.CSV
	if t.Header == nil {
		records := r.records
		if records == nil {
			records = []any{result}
		}
		if t, err = flatten(records); err != nil {
			return err
		}
	}
	var rows [][]string
	for _, row := range append([][]string{t.Header}, t.Rows...) {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = escapeFormula(cell)
		}
		rows = append(rows, cells)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// escapeFormula puts an apostrophe before text that a spreadsheet would take for a formula. That includes
// text after a semicolon, where some locales begin a new cell.
func escapeFormula(cell string) string {
	if _, err := strconv.ParseFloat(cell, 64); err == nil && strings.Trim(cell, "0123456789.eE+-") == "" {
		return cell
	}
	parts := strings.Split(Plain(cell), ";")
	for i, part := range parts {
		if strings.IndexAny(strings.TrimLeft(part, ` "`), "=+-@") == 0 {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}

func records[T any](list []T) []any {
	all := make([]any, len(list))
	for i := range list {
		all[i] = list[i]
	}
	return all
}

// flatten makes a row of each record, with a column for every dotted JSON key that any of them has.
func flatten(records []any) (t Table, err error) {
	for _, record := range records {
		text, err := json.Marshal(record)
		if err != nil {
			return t, err
		}
		row := make([]string, len(t.Header))
		setCell := func(key, value string) {
			if i := slices.Index(t.Header, key); i >= 0 {
				row[i] = value
				return
			}
			t.Header = append(t.Header, key)
			row = append(row, value)
		}
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.UseNumber()
		if err := leaves(decoder, "", setCell); err != nil {
			return t, err
		}
		t.Add(row...)
	}
	for i, row := range t.Rows {
		t.Rows[i] = append(row, make([]string, len(t.Header)-len(row))...)
	}
	return t, nil
}

// leaves visits the scalars of the next JSON value in order.
func leaves(d *json.Decoder, path string, visit func(key, value string)) error {
	token, err := d.Token()
	if err != nil || token == nil {
		return err
	}
	if _, nested := token.(json.Delim); !nested {
		visit(strings.TrimPrefix(path, "."), fmt.Sprint(token))
		return nil
	}
	for i := 0; d.More(); i++ {
		var key any = i
		if token == json.Delim('{') {
			if key, err = d.Token(); err != nil {
				return err
			}
		}
		if err := leaves(d, fmt.Sprintf("%s.%v", path, key), visit); err != nil {
			return err
		}
	}
	_, err = d.Token()
	return err
}
