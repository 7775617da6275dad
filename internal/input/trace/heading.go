package trace

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// maxHeadings bounds the title and header lines, so that a file of prose is soon refused.
const maxHeadings = 8

// columnNames gives the column that a word in a header row stands for.
var columnNames = map[string]string{
	"time": "time", "timestamp": "time", "arrival": "time", "arrivaltime": "time",
	"host": "host", "hostname": "host",
	"device": "device", "disk": "device", "disknumber": "device", "devno": "device", "asu": "device",
	"deviceid": "device", "lun": "device", "volume": "device", "volumeid": "device",
	"operation": "operation", "op": "operation", "opcode": "operation", "type": "operation", "flags": "operation",
	"iotype": "operation",
	"offset": "offset", "lba": "offset", "address": "offset", "blkno": "offset",
	"size": "size", "length": "size", "bcount": "size",
	"responsetime": "response time", "latency": "response time", "response": "response time",
	"idle": "idle time", "idletime": "idle time", "thinktime": "idle time",
}

// skipHeading reports whether a line is a title or header above the first record, or a repeat of one.
func (d *tableDecoder) skipHeading(line []byte) bool {
	if d.separator != 0 {
		return slices.ContainsFunc(d.headings, func(h string) bool { return h == string(line) })
	}
	if len(d.headings) == maxHeadings || !isHeading(line) {
		return false
	}
	d.headings = append(d.headings, string(line))
	return true
}

// isHeading tells words from a damaged record, which starts with a number, holds three,
// or holds one among four or more cells.
func isHeading(line []byte) bool {
	if bytes.ContainsFunc(line, func(c rune) bool { return c < ' ' && c != '\t' }) {
		return false
	}
	cut := func(at string) []string {
		return strings.FieldsFunc(string(line), func(c rune) bool { return strings.ContainsRune(at, c) })
	}
	isRow := len(cut(",;|\t")) >= 4
	numbers := 0
	for i, word := range cut(separators + "\t\"'") {
		if !looksNumeric(word) {
			continue
		}
		numbers++
		if i == 0 || numbers == 3 || isRow {
			return false
		}
	}
	return true
}

func looksNumeric(word string) bool {
	return strings.Trim(word, "+-.0123456789") == "" && strings.ContainsFunc(word, unicode.IsDigit)
}

// checkHeader refuses a file whose header row puts a column where the format has another.
func (d *tableDecoder) checkHeader() error {
	if len(d.headings) == 0 {
		return nil
	}
	var header fields
	header.split([]byte(d.headings[len(d.headings)-1]), d.separator)
	if len(header.text) != d.width {
		return nil // a title
	}
	for i, want := range d.columns {
		word := strings.NewReplacer(" ", "", "_", "", "-", "").Replace(strings.ToLower(string(header.text[i])))
		if got := columnNames[word]; got != want && slices.Contains(d.columns, got) {
			cause := fmt.Sprintf("the header calls column %d %s, but the order must be %s",
				i+1, quote(header.text[i]), strings.Join(d.columns, ", "))
			return &mismatch{cause: cause, closeness: len(d.columns) + 1} // closer than any bad field
		}
	}
	return nil
}
