package smartctl

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	// smartctl groups digits in threes with the locale's mark, which may be in any code page.
	wholeNumber = regexp.MustCompile(`^(\d{1,39}|\d{1,3}([^\w+-]{1,3}\d{3}){1,12})$`)
	notDigit    = regexp.MustCompile(`\D`)
	rawCount    = regexp.MustCompile(`^(\d{1,20})($| \(|h\+)`)
)

// parseWhole reads a count. It is a float because NVMe's counters have 128 bits.
func parseWhole(text string) (float64, error) {
	text = strings.TrimSpace(text)
	if !wholeNumber.MatchString(text) {
		return 0, fmt.Errorf("%s is not a whole number", quote(text))
	}
	return strconv.ParseFloat(notDigit.ReplaceAllString(text, ""), 64)
}

// Count returns the raw value if it is one number. Details in brackets may follow it, or the minutes of a time in hours.
func (a Attribute) Count() (n float64, ok bool) {
	match := rawCount.FindStringSubmatch(a.Raw)
	if match == nil {
		return 0, false
	}
	n, err := strconv.ParseFloat(match[1], 64)
	return n, err == nil
}
