package endure

import (
	"cmp"
	"math"
	"strings"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/wearlevel"
)

const (
	// defaultBudget is the programs that ageing the drive may cost. A calibration adds to it.
	defaultBudget = 250e6
	// ownFirmwareBudget takes about as long for a Go program's FTL, which moves real bytes.
	ownFirmwareBudget = 5e6
	// erasesToRating is enough that the differences between blocks' erase counts, which acceleration
	// magnifies, stay near 1 % of the rating.
	erasesToRating = 3000
	// lateAcceleration is the further acceleration once rating and retention are past.
	lateAcceleration = 8
	// warmUpCycles pass unaccelerated, so that the easy start of a freshly filled drive counts only once.
	warmUpCycles = 20
	// maxAge is the multiple of the rating at which a drive that refuses to die is let go.
	maxAge = 10
	// firmwareBlocks is about what a scaled-down drive has beyond its share of the real one's blocks.
	firmwareBlocks = 40
	// ampleStaticShare is enough that levelling can always find static data for a worn block.
	ampleStaticShare = 0.25
)

// plan is how a life is really simulated.
type plan struct {
	model
	cycles uint32 // that each erase counts for
}

// plan fits a life into the budget. Each erase first counts for as much as does no harm. Then the
// drive is scaled down, and only if that is not enough does each erase count for still more.
func (s *Study) plan() (plan, error) {
	p := plan{model: s.fullSize(), cycles: 1}
	if s.Exact {
		return p, nil
	}
	rated := float64(s.Profile.NAND.RatedCycles)
	budget := cmp.Or(s.budget, defaultBudget)
	span := rated * (1.1 + (lifeSpan(s.Profile)-1)/lateAcceleration) // in cycles, with a stage to spare
	wearing := s.wearingShare()
	if s.Profile.Custom.Firmware != nil {
		// Nothing is known of what it needs, so it keeps its size, and its erases are weighted only if they must be.
		affordableErases := cmp.Or(s.budget, ownFirmwareBudget)/float64(p.pages()) - warmUpCycles
		p.cycles = uint32(math.Ceil(span / max(affordableErases, 2*warmUpCycles)))
		return p, nil
	}

	p.cycles = uint32(max(1, math.Round(rated/erasesToRating)))
	erases := span / float64(p.cycles) // of each block that wears

	affordablePages := budget / (erases + warmUpCycles)
	firmwarePages := float64(firmwareBlocks * s.Profile.NAND.PagesPerBlock)
	ratio := (affordablePages - firmwarePages) / float64(p.pages()) / wearing
	var err error
	p.model, err = s.scaledDown(max(ratio, s.leastRatio()))
	if err != nil {
		return p, err
	}

	affordableErases := budget/float64(p.pages())/wearing - warmUpCycles
	affordableCycles := uint32(math.Ceil(span / max(affordableErases, 2*warmUpCycles)))
	switch {
	case erases > 1.05*affordableErases:
		p.cycles = affordableCycles
	case s.drifts():
		p.cycles = min(p.cycles, affordableCycles)
	}
	return p, nil
}

// drifts reports whether the wear may take turns that come with the writes which are really simulated,
// and not with the cycles that they count for. Such a life gets all the writes that the budget allows.
func (s *Study) drifts() bool {
	if s.mayRepeat() {
		return true // nothing stirs the blocks, so one pattern of their use can last thousands of cycles
	}
	// With little static data, levelling parks live data in a worn block, and collection soon frees it again.
	static := 1 - s.rewrittenBytes()/float64(s.Profile.Bytes())
	return s.levelsStaticData() && static < ampleStaticShare
}

// mayRepeat reports whether the workload may be a loop of the very same writes.
func (s *Study) mayRepeat() bool {
	w := &s.Workload
	if w.Recorded() || w.IsJobFile() {
		return true
	}
	return w.Named == "" && !strings.HasPrefix(w.Spec.RW, "rand")
}

// levelsStaticData reports whether the firmware does, or may.
func (s *Study) levelsStaticData() bool {
	return s.Profile.FTL.Leveling == wearlevel.Static || s.Profile.Custom.Firmware != nil
}

// lifeSpan estimates the mean wear, as a multiple of the rating, at which the spares run out.
func lifeSpan(p *profile.Profile) float64 {
	if p.NAND.FailureAge == 0 {
		return maxAge
	}
	return min(max(float64(p.NAND.FailureAge*(1-float64(1.8*p.NAND.Spread))), 1), maxAge)
}

// spareBytes is the flash that the real drive has beyond its capacity.
func (s *Study) spareBytes() float64 {
	n := &s.Profile.NAND
	return float64(int64(n.Blocks)*int64(n.PagesPerBlock*n.PageSize) - s.Profile.Bytes())
}

// wearingShare is the most of the blocks that can share the wear. Only static levelling wears those
// that hold static data, so a life without it is cheaper, and can have a larger drive.
func (s *Study) wearingShare() float64 {
	if s.levelsStaticData() {
		return 1
	}
	return (s.rewrittenBytes() + s.spareBytes()) / (float64(s.Profile.Bytes()) + s.spareBytes())
}

// rewrittenBytes is the most of the real drive's data that the workload, or collection for it, ever moves.
func (s *Study) rewrittenBytes() float64 {
	w := &s.Workload
	region := float64(float64(s.Profile.Bytes()) * (1 - s.StaticShare))
	if w.Recorded() {
		// While a pass fits well into the spare, collection has no need of the data between its writes.
		if pass := float64(s.passBytes); pass < s.spareBytes()/4 {
			return min(pass, region)
		}
		return region
	}
	if w.IsJobFile() {
		return region
	}
	region -= float64(w.Spec.Offset)
	if w.Spec.Size > 0 {
		region = float64(w.Spec.Size)
	}
	if preset, ok := workload.FindPreset(w.Named); ok {
		return float64(region * preset.WrittenShare)
	}
	return region
}

// leastRatio is the furthest that the drive may be scaled down.
func (s *Study) leastRatio() float64 {
	active := 1 - s.StaticShare

	// What the workload sees must be more than a handful of blocks, and of its own requests.
	blocks := min(224/active, 1400)
	ratio := blocks / float64(s.Profile.NAND.Blocks)
	region := max(64*s.Workload.Spec.BlockSize, 64*s.largestRequest, s.leastBytes+s.leastBytes/16, 2<<20)
	ratio = max(ratio, float64(region)/active/float64(s.Profile.Bytes()))

	if s.rough && s.Profile.IsHybrid() && s.levelsStaticData() {
		return ratio // what a merge costs does not depend on the spare
	}

	// A trace keeps its addresses, so a pass must stay small beside the spare. Without static levelling
	// its blocks are among the few that share the wear, so they must be too few to matter.
	margin := 4.0
	if !s.levelsStaticData() {
		margin = 32
	}
	return max(ratio, margin*float64(s.passBytes)/s.spareBytes())
}
