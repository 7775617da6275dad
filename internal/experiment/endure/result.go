package endure

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// The milestones of an SSD, and the limits of a disk.
const (
	Rating        = "rating"
	Retention     = "retention"
	Uncorrectable = "uncorrectable"
	Spares        = "spares"

	LoadCycles   = "load cycles"
	PowerOnHours = "power-on hours"
	ServiceLife  = "service life"
)

// These are public types, which package result describes.
//
//nolint:revive // they are only names for those
type (
	Result    = result.Endure
	Method    = result.Method
	Milestone = result.Milestone
	SeedLife  = result.SeedLife
	Sample    = result.Sample
	Duty      = result.Duty
)

const daysPerYear = float64(units.Year) / float64(units.Day)

// conclude picks the first limit, and works out what follows from it.
func conclude(r *Result, capacity int64) {
	slices.SortStableFunc(r.Milestones, func(a, b Milestone) int {
		switch {
		case a.Reached && !b.Reached:
			return -1
		case b.Reached && !a.Reached:
			return 1
		}
		return cmp.Or(cmp.Compare(a.TBW, b.TBW), cmp.Compare(a.Years, b.Years))
	})
	for i := range r.Milestones {
		if m := &r.Milestones[i]; m.Years == 0 && r.BytesPerDay > 0 {
			m.Years = m.TBW * 1e12 / r.BytesPerDay / daysPerYear
		}
	}
	first := r.Milestones[0]
	r.Limit = first.Name
	r.TBW, r.Years = first.TBW, first.Years
	r.DWPD = r.TBW * 1e12 / float64(capacity) / (5 * daysPerYear)
}
