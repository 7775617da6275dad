package powercut

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/media"
)

// This file chooses the cuts that are checked whole, whatever a survey would find.

// wholeShare is the cuts of which one is checked whole in any case.
const wholeShare = 32

// isOneIn draws from the instant alone, so that it does not matter which worker has the cut.
// An instant that is one in n is also one in any fewer.
func isOneIn(n int, at media.Time) bool {
	random := detmath.NewRand(uint64(at), "recheck")
	return n > 0 && random.Below(uint64(n)) == 0
}

// readsAll reports whether every check after a cut must be whole.
func (c *Campaign) readsAll(at media.Time) bool {
	switch {
	case c.WholeCheck || len(c.At) > 0:
		return true
	case c.InARow: // the reads of each check are part of the drive's life
		return true
	case c.fades(): // the errors are the result
		return true
	}
	return at == c.wholeAt || isOneIn(wholeShare, at)
}

// ensureWholeCheck gives the first cut a whole check if the draw gives one to no other.
func (c *Campaign) ensureWholeCheck(points []point) {
	isWhole := func(p point) bool { return c.readsAll(p.at) || c.isRechecked(p.at) }
	if !slices.ContainsFunc(points, isWhole) {
		c.wholeAt = points[0].at
	}
}
