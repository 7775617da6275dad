// Package units reads and prints sizes, spans of time and ratios as users write them.
package units

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
)

// Day and Year are the long units of simulated time.
const (
	Day  = 24 * time.Hour
	Year = 365*Day + Day/4
)

var sizeUnits = map[string]int64{
	"": 1, "b": 1,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40, "p": 1 << 50,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40, "pib": 1 << 50,
	"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "pb": 1e15,
}

var timeUnits = map[string]int64{
	"ns": 1, "us": 1e3, "µs": 1e3, "usec": 1e3, "ms": 1e6, "msec": 1e6, "": 1e9, "s": 1e9, "sec": 1e9,
	"m": 60e9, "min": 60e9, "h": 3600e9, "d": int64(Day), "y": int64(Year),
}

// scaled reads a decimal number followed by one of the units.
func scaled(text string, units map[string]int64) (int64, bool) {
	text = strings.ToLower(strings.TrimSpace(text))
	digits := len(text) - len(strings.TrimLeft(text, "0123456789."))
	unit, known := units[strings.TrimSpace(text[digits:])]
	if !known || digits > 40 {
		return 0, false
	}
	n, ok := new(big.Rat).SetString(text[:digits])
	if !ok {
		return 0, false
	}
	n.Mul(n, big.NewRat(unit, 1))
	whole := new(big.Int).Quo(n.Num(), n.Denom())
	return whole.Int64(), whole.IsInt64()
}

// ParseSize reads a number of bytes. 4k and 4KiB are 4096 bytes; 4kB is 4000.
func ParseSize(text string) (int64, error) {
	n, ok := scaled(text, sizeUnits)
	if !ok {
		return 0, fmt.Errorf("%q is not a size such as 4k, 64MiB or 2GB", text)
	}
	return n, nil
}

// ParseTime reads a span of time. A bare number is seconds.
func ParseTime(text string) (time.Duration, error) {
	n, ok := scaled(text, timeUnits)
	if !ok {
		return 0, fmt.Errorf("%q is not a time such as 25us, 1.5ms, 60s, 2h or 30d", text)
	}
	return time.Duration(n), nil
}

// ParseRatio reads a fraction, written 0.12 or 12%.
func ParseRatio(text string) (float64, error) {
	number, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	x, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0, fmt.Errorf("%q is not a ratio such as 0.12 or 12%%", text)
	}
	if percent {
		x /= 100
	}
	return x, nil
}

// Size prints a number of bytes exactly, in a form that ParseSize reads.
func Size(bytes int64) string {
	unit := ""
	for _, next := range []string{"KiB", "MiB", "GiB", "TiB"} {
		if bytes == 0 || bytes%1024 != 0 {
			break
		}
		bytes /= 1024
		unit = next
	}
	return strconv.FormatInt(bytes, 10) + unit
}

// Time prints a span exactly, in a form that ParseTime reads.
func Time(t time.Duration) string {
	unit := "ns"
	for _, next := range []string{"us", "ms", "s"} {
		if t == 0 || t%1000 != 0 {
			break
		}
		t /= 1000
		unit = next
	}
	return strconv.FormatInt(int64(t), 10) + unit
}

// Bytes prints an amount of data for people, in powers of ten.
func Bytes(bytes float64) string {
	for _, unit := range []string{"B", "kB", "MB", "GB", "TB"} {
		if bytes < 999.5 {
			return Round(bytes) + " " + unit
		}
		bytes /= 1000
	}
	return Round(bytes) + " PB"
}

// Span prints a span of time for people.
func Span(t time.Duration) string {
	for _, u := range []struct {
		from, size time.Duration
		name       string
	}{
		{2 * Year, Year, "years"}, {2 * Day, Day, "days"}, {2 * time.Hour, time.Hour, "h"},
		{10 * time.Minute, time.Minute, "min"}, {time.Second, time.Second, "s"},
		{time.Millisecond, time.Millisecond, "ms"},
	} {
		if t >= u.from {
			return Round(float64(t)/float64(u.size)) + " " + u.name
		}
	}
	return Round(float64(t)/1e3) + " us"
}

// Round prints a number to three significant digits, but never drops digits before the point.
func Round(x float64) string {
	if x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	decimals := max(0, 2-int(math.Floor(math.Log10(math.Abs(x)))))
	if decimals > 6 {
		return strconv.FormatFloat(x, 'e', 2, 64)
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}
