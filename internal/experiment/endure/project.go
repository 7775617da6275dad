package endure

import (
	"math"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// maxAge is the multiple of the rating at which a drive that refuses to die is let go.
const maxAge = 10

// projection is a life by formula: the flash, times the cycles that it can take, over what a byte wears.
// It is the first estimate, and it says what a change of one parameter does.
type projection struct {
	rating, retention, loss float64 // the mean erase count at each milestone
	terabytesPerCycle       float64
}

func (f projection) first() Span {
	limit, cycles := Rating, f.rating
	if f.retention < cycles {
		limit, cycles = Retention, f.retention
	}
	if f.loss < cycles {
		limit, cycles = Uncorrectable, f.loss
	}
	return Span{Limit: limit, TBW: cycles * f.terabytesPerCycle}
}

// project carries a trial's wear on to the milestones of a drive. For an image it counts from there, as if the most worn block kept its lead.
func (s *Study) project(p *profile.Profile, m *measurement) projection {
	rated := float64(p.NAND.RatedCycles)
	f := projection{terabytesPerCycle: float64(usableBlocks(p)) * blockBytes(p) / max(m.wearPerByte(), 1e-9) / 1e12}

	// Static data holds the mean back, by no more than the gap if the firmware levels it.
	meanAt := func(mostWorn float64) float64 {
		if s.origin != nil {
			mostWorn = max(mostWorn-float64(s.startingWear().Max), 1)
		}
		mean := float64(mostWorn * (1 - m.static))
		if levelsStaticData(p) {
			return max(mean, mostWorn-float64(p.FTL.WearGap))
		}
		return mean
	}
	f.rating = meanAt(rated)
	f.retention = meanAt(leastCyclesThat(rated, func(cycles float64) bool {
		return s.stored(p, cycles).uncorrectable > s.Retention.maxUBER()
	}))
	f.loss = math.Inf(1)
	if s.BytesPerDay > 0 {
		years := min(s.yearsFor(f.rating*f.terabytesPerCycle), HorizonYears)
		f.loss = meanAt(cyclesToLoss(p, m.static, years, years/f.rating))
	}
	return f
}

// cyclesToLoss returns the wear at which a sector is likely to have been lost, in a life of so many years.
func cyclesToLoss(p *profile.Profile, static, years, yearsPerCycle float64) float64 {
	// The chance grows so steeply that only the last twentieth of the life counts.
	const lastPart, youngCycles, someStatic = 0.05, 3, 0.02
	stay := youngCycles * yearsPerCycle
	switch {
	case static > someStatic && levelsStaticData(p):
		stay = 2 * float64(p.FTL.WearGap) * yearsPerCycle
	case static > someStatic:
		stay = years
	}
	stay = min(stay, years, longestStay(p))
	reads := float64(p.Bytes()/media.SectorSize) * max(lastPart*years/stay, 1)
	return leastCyclesThat(float64(p.NAND.RatedCycles), func(cycles float64) bool {
		return reads*lossChance(p, cycles, stay) > math.Ln2
	})
}

// leastCyclesThat finds by bisection where a test begins to hold.
func leastCyclesThat(rated float64, holds func(cycles float64) bool) float64 {
	const halvings = 20
	low, high := 0.0, maxAge*rated
	for range halvings {
		if middle := (low + high) / 2; holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}
