package units

import (
	"errors"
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

// ParseTimeUnit reads "ms" as well as "100ns".
func ParseTimeUnit(text string) (time.Duration, error) {
	if !strings.ContainsAny(text, "0123456789") {
		text = "1" + text
	}
	return ParseTime(text)
}
