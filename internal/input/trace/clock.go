package trace

import (
	"errors"
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

const billion = 1_000_000_000

// maxTime leaves the simulator room to add to a request's time.
const maxTime = 100 * units.Year

var errTooLong = errors.New("the replay would pass 100 years; check the times, --time-unit and --speed")

// timestamp is a time in the trace's own unit, kept exact because a float64 cannot hold 18 digits.
type timestamp struct {
	whole      uint64
	billionths uint32
	decimal    bool // written with a fraction
}

func (s timestamp) before(t timestamp) bool {
	return s.whole < t.whole || s.whole == t.whole && s.billionths < t.billionths
}

// plus must not overflow.
func (s timestamp) plus(t timestamp) timestamp {
	billionths := s.billionths + t.billionths
	return timestamp{whole: s.whole + t.whole + uint64(billionths/billion), billionths: billionths % billion}
}

// clock turns timestamps into simulated time.
type clock struct {
	origin timestamp
	unit   media.Time
	speed  float64
}

// elapsed returns the time from the origin to s, or 0 if s is earlier. It fails beyond maxTime.
func (c clock) elapsed(s timestamp) (t media.Time, ok bool) {
	if s.before(c.origin) {
		return 0, true
	}
	whole := s.whole - c.origin.whole
	billionths := uint64(s.billionths)
	if s.billionths < c.origin.billionths { // borrow
		whole--
		billionths += billion
	}
	billionths -= uint64(c.origin.billionths)
	unit := uint64(c.unit)
	fraction := billionths*(unit/billion) + billionths*(unit%billion)/billion // in two parts, so that neither overflows
	overflow, ns := bits.Mul64(whole, unit)
	ns, carry := bits.Add64(ns, fraction, 0)
	scaled := float64(ns) / c.speed
	switch {
	case overflow != 0 || carry != 0 || scaled > float64(maxTime):
		return 0, false
	case c.speed == 1: // a float64 would lose the last digits
		return media.Time(ns), true
	}
	return media.Time(scaled), true
}
