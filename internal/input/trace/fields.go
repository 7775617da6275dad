package trace

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"strconv"

	"github.com/ssdsim/ssdsim/media"
)

// maxAddressBytes bounds offsets and sizes, so that maxDevices laid end to end cannot overflow.
const maxAddressBytes = 1 << 56

// fields is one line, split. Its readers keep the first refusal, so a parser need not check each.
type fields struct {
	columns []string
	text    [][]byte
	refusal *mismatch
}

// split cuts a line without copying it. It drops padding, quotes and empty fields at the end.
func (f *fields) split(line []byte, separator byte) {
	text := f.text[:0]
	for len(line) > 0 {
		var end int
		if separator == ' ' {
			for end < len(line) && line[end] != ' ' && line[end] != '\t' {
				end++
			}
		} else {
			end = bytes.IndexByte(line, separator)
			if end < 0 {
				end = len(line)
			}
		}
		if end > 0 || separator != ' ' { // a run of spaces is one separator, but two commas hold an empty field
			field := line[:end]
			if end > 0 && (mayPad(field[0]) || mayPad(field[end-1])) {
				field = unwrap(field)
			}
			text = append(text, field)
		}
		line = line[min(end+1, len(line)):]
	}
	for len(text) > 0 && len(text[len(text)-1]) == 0 {
		text = text[:len(text)-1]
	}
	f.text = text
	f.refusal = nil
}

// mayPad holds for quotes, white space and all that is not ASCII.
func mayPad(c byte) bool { return int8(c) <= '\'' }

func isDigit(c byte) bool { return c-'0' <= 9 }

// caseBit is all that differs between the two cases of an ASCII letter.
const caseBit = 0x20

// lowerCase and upperCase are for comparing with letters: they garble any other character.
func lowerCase(c byte) byte { return c | caseBit }
func upperCase(c byte) byte { return c &^ caseBit }

func unwrap(field []byte) []byte {
	field = bytes.TrimSpace(field)
	if n := len(field); n >= 2 && field[0] == field[n-1] && (field[0] == '"' || field[0] == '\'') {
		return bytes.TrimSpace(field[1 : n-1])
	}
	return field
}

func (f *fields) refuse(i int, reason string) {
	if f.refusal == nil {
		f.refusal = &mismatch{cause: fmt.Sprintf("%s %s %s", f.columns[i], quote(f.text[i]), reason), closeness: i + 1}
	}
	f.refusal.faults++
}

// quote makes a user's text safe and short enough for a message.
func quote(text []byte) string {
	const most = 80
	if len(text) > most {
		return strconv.Quote(string(text[:most])) + "..."
	}
	return strconv.Quote(string(text))
}

func (f *fields) integer(i int) uint64 {
	text := f.text[i]
	n, digits := leadingDigits(text)
	// A data frame writes whole numbers as 512.0. But 8.000 may be eight thousand.
	if digits == 0 || digits < len(text) && string(text[digits:]) != ".0" {
		f.refuse(i, "is not a whole number of 1 to 19 plain digits")
	}
	return n
}

// flag reads a column of 0 or 1 as the operation that each stands for.
func (f *fields) flag(i int, zero, one media.Op, meaning string) media.Op {
	switch string(f.text[i]) {
	case "0", "0.0":
		return zero
	case "1", "1.0":
		return one
	}
	f.refuse(i, "is not "+meaning)
	return 0
}

// leadingDigits reads up to 19 digits, which cannot overflow.
func leadingDigits(text []byte) (n uint64, digits int) {
	text = text[:min(len(text), 19)]
	for i, c := range text {
		if !isDigit(c) {
			return n, i
		}
		n = n*10 + uint64(c-'0')
	}
	return n, len(text)
}

// bytes reads an offset or a size that is counted in units of unitBytes.
func (f *fields) bytes(i int, unitBytes uint64) uint64 {
	overflow, n := bits.Mul64(f.integer(i), unitBytes)
	if overflow != 0 || n > maxAddressBytes {
		f.refuse(i, "is beyond 64 PiB")
	}
	return n
}

func (f *fields) operation(i int) media.Op {
	var lower [len("write")]byte
	if text := f.text[i]; len(text) <= len(lower) {
		for j, c := range text {
			lower[j] = lowerCase(c)
		}
		switch string(lower[:len(text)]) {
		case "r", "read":
			return media.Read
		case "w", "write":
			return media.Write
		}
	}
	f.refuse(i, "is not Read, Write, R or W")
	return 0
}

// time reads a decimal number, with a point or a comma, exactly to nine places.
func (f *fields) time(i int) timestamp {
	text := f.text[i]
	whole, end := leadingDigits(text)
	s := timestamp{whole: whole}
	digits := end
	if end < len(text) && (text[end] == '.' || text[end] == ',') {
		s.decimal = true
		place := uint32(billion)
		for end++; end < len(text) && isDigit(text[end]); end++ {
			place /= 10
			s.billionths += place * uint32(text[end]-'0')
			digits++
		}
	}
	if digits > 0 && end == len(text) {
		return s
	}
	// Small times are often printed as 1e-05. A positive exponent is refused: it has lost digits.
	if rest := text[end:]; digits > 0 && len(rest) > 2 && lowerCase(rest[0]) == 'e' && rest[1] == '-' {
		x, err := strconv.ParseFloat(string(bytes.Replace(text, []byte(","), []byte("."), 1)), 64)
		if err == nil && x < 1 {
			return timestamp{billionths: uint32(min(math.Round(x*billion), billion-1)), decimal: true}
		}
	}
	f.refuse(i, "is not a number such as 1500 or 0.25")
	return timestamp{}
}
