package powercut

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// MaxCuts is the most cuts that may be asked for by number.
const MaxCuts = 10_000_000

// ParseCuts reads a number of cuts, or "all".
func ParseCuts(text string) (int, error) {
	if text == "all" {
		return All, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > MaxCuts {
		return 0, errors.New("it must be all, or from 1 to " + strconv.Itoa(MaxCuts))
	}
	return n, nil
}

// ParseInstants reads the instant of a cut, and after a comma that of a second during its recovery.
func ParseInstants(text string) ([]media.Time, error) {
	if text == "" {
		return nil, nil
	}
	var instants []media.Time
	for field := range strings.SplitSeq(text, ",") {
		at, err := units.ParseTime(field)
		if err != nil {
			return nil, fmt.Errorf("--at: %w", err)
		}
		instants = append(instants, at)
	}
	if len(instants) > 2 || !slices.IsSorted(instants) {
		return nil, fmt.Errorf("--at %s is not one time, or two in order", text)
	}
	return instants, nil
}

// FormatInstants is the inverse of [ParseInstants].
func FormatInstants(instants []media.Time) string {
	var fields []string
	for _, at := range instants {
		fields = append(fields, units.Time(at))
	}
	return strings.Join(fields, ",")
}
