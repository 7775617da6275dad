package endure

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// The real drive has far more sectors than a model, and weaker blocks among them, so it loses its first one sooner.
// A scaled-down life therefore does not wait for a loss of its own. It adds up the chances of the real drive's reads.

// expectedErrors is what the real drive's reads would have met so far.
type expectedErrors struct {
	lostSectors, correctedBits, retries float64
}

// reckonsLosses reports whether the life does that. Without a rate of writing no data grows old, and the model's own reads will do.
func (l *life) reckonsLosses() bool { return l.plan.ratio < 1 && l.BytesPerDay > 0 }

// noteStay takes a block's reads to have come at the end of its stay, as those that move its data do.
func (l *life) noteStay(stay nand.Stay) {
	p, e := l.drive, &l.expected
	if _, lost := l.Milestones[Uncorrectable]; lost {
		return
	}
	cycles := min(stay.Cycles, float64(l.Wear.Max))
	pages := float64(min(int(stay.Reads), l.plan.profile.NAND.PagesPerBlock)) * float64(stay.Repeats) * l.WearScale
	sectorsPerPage := float64(p.NAND.PageSize / media.SectorSize)
	sectors := float64(pages * sectorsPerPage)

	// A block that is weak enough to lose data has been found fading at every patrol.
	e.lostSectors += float64(sectors * lossChance(p, cycles, min(stay.Years, longestStay(p))))
	if l.AtLimit == nil {
		rate := p.NAND.ErrorRate(cycles, stay.Years, 0)
		e.correctedBits += float64(sectors * rate * 8 * float64(p.FTL.Code.DataLen()+p.FTL.Code.ParityLen()))
		e.retries += float64(pages * min(float64(sectorsPerPage*sectorFailure(&p.FTL, rate)), 1))
	}
}
