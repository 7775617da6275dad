package units

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
)

// Positive makes a parser refuse zero too, for a value in which that stands for "not given".
func Positive[T ~int | ~int64](parse func(string) (T, error)) func(string) (T, error) {
	return func(text string) (T, error) {
		n, err := parse(text)
		if err == nil && n <= 0 {
			err = errors.New("it must be more than zero")
		}
		return n, err
	}
}

// ParseCount reads a whole number.
func ParseCount(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil {
		return 0, errors.New("it is not a whole number")
	}
	return n, nil
}

// ParseAmount reads a number that need not be whole, and is not negative.
func ParseAmount(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !(x >= 0) || math.IsInf(x, 0) {
		return 0, errors.New("it is not a number from 0 up, such as 2 or 0.5")
	}
	return x, nil
}

// ParseYears reads a positive number of years, or a time with its unit.
func ParseYears(text string) (float64, error) {
	years, err := ParseAmount(text)
	if t, timeErr := ParseTime(text); err != nil && timeErr == nil {
		years = float64(t) / float64(Year)
	}
	if years <= 0 {
		return 0, errors.New("it is not a number of years such as 5 or 0.5, or a time such as 90d")
	}
	return years, nil
}

// ParseTimeUnit reads "ms" as well as "100ns".
func ParseTimeUnit(text string) (time.Duration, error) {
	if !strings.ContainsAny(text, "0123456789") {
		text = "1" + text
	}
	return ParseTime(text)
}
