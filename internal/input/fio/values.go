package fio

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

const (
	maxNumber = 1 << 56
	maxTime   = 10 * units.Year
)

// value is an option's text, in lower case. It keeps the first error met in reading it.
type value struct {
	text    string
	decimal bool // kb_base=1000
	err     error
}

func (v *value) fail(format string, args ...any) {
	if v.err == nil {
		v.err = fmt.Errorf(format, args...)
	}
}

func splitUnit(text string) (n uint64, unit string, err error) {
	digits := "0123456789"
	base := 10
	text = strings.TrimSpace(text)
	if rest, ok := strings.CutPrefix(text, "0x"); ok {
		text = rest
		digits += "abcdef"
		base = 16
	}
	unit = strings.TrimLeft(text, digits)
	n, err = strconv.ParseUint(text[:len(text)-len(unit)], base, 64)
	if errors.Is(err, strconv.ErrRange) {
		err = nil // n is the largest there is, and beyond every limit
	}
	return n, strings.TrimSpace(unit), err
}

// number reads fio's integers. Under its default kb_base, k, kB and Ki are 1024 while KiB is 1000.
func (v *value) number(text string, least, most uint64) uint64 {
	n, unit, err := splitUnit(text)
	iec := strings.HasSuffix(unit, "ib")
	unit, binary := strings.CutSuffix(strings.TrimSuffix(unit, "b"), "i")
	power := 0
	if len(unit) == 1 {
		power = 1 + strings.Index("kmgtp", unit)
	}
	if err != nil || power == 0 && (unit != "" || binary) {
		v.fail("%q is not a whole number, with a unit such as k, m or g if any", text)
		return least
	}
	base := uint64(1024)
	if iec != v.decimal {
		base = 1000
	}
	for range power {
		n = min(n, maxNumber/base+1) * base
	}
	if n < least || n > most {
		v.fail("must be from %d to %d", least, most)
		return least
	}
	return n
}

func (v *value) count(least, most uint64) uint64 { return v.number(v.text, least, most) }

func (v *value) rate(text string) uint64 { return v.number(text, 0, maxNumber) }

// flag is true for an option that stands alone.
func (v *value) flag() bool { return v.text == "" || v.count(0, 1) == 1 }

func (v *value) oneOf(choices ...string) string {
	for _, choice := range choices {
		if v.text == choice {
			return choice
		}
	}
	v.fail("only these values are supported: %s", strings.Join(choices, ", "))
	return choices[0]
}

// timeUnits lacks sec and min, which fio takes for microseconds.
var timeUnits = map[string]media.Time{
	"": time.Second, "s": time.Second, "m": time.Minute, "h": time.Hour, "d": units.Day,
	"ms": time.Millisecond, "msec": time.Millisecond, "us": time.Microsecond, "usec": time.Microsecond,
}

func (v *value) time() media.Time {
	n, name, err := splitUnit(v.text)
	unit, ok := timeUnits[name]
	if err != nil || !ok || n > uint64(maxTime/unit) {
		v.fail("must be a whole number of us, ms, s, m, h or d, and at most 10 years")
		return 0
	}
	return media.Time(n) * unit
}

// extent is a number of bytes, or a percentage of something that is known later.
type extent struct{ bytes, percent uint64 }

func (v *value) extent() extent {
	if text, ok := strings.CutSuffix(v.text, "%"); ok {
		return extent{percent: v.number(text, 0, 100)}
	}
	return extent{bytes: v.count(0, maxNumber)}
}

// of scales bytes, but not a percentage, whose whole is already scaled.
func (e extent) of(whole uint64, scale float64) uint64 {
	if scale != 1 && e.bytes > 0 {
		return max(uint64(float64(e.bytes)*scale), 1)
	}
	return e.bytes + whole*e.percent/100
}

// The directions, in the order of fio's lists.
const (
	read = iota
	write
	trim
	directions
)

// perDirection reads "read,write,trim". The last value stands for those after it, and a blank leaves what was there.
func perDirection[T any](v *value, values *[directions]T, parse func(text string) T) {
	parts := strings.Split(v.text, ",")
	if len(parts) > directions || v.text == "" {
		v.fail("must be one to three values: for reads, writes and trims")
	}
	for d := range values {
		if part := strings.TrimSpace(parts[min(d, len(parts)-1)]); part != "" {
			values[d] = parse(part)
		}
	}
}

// splitPaths splits a list at each colon that has no backslash before it.
func splitPaths(text string) []string {
	return strings.Split(strings.ReplaceAll(text, `\:`, "\x00"), ":")
}
