package endure

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/ata"
	"github.com/ssdsim/ssdsim/internal/profile"
	"github.com/ssdsim/ssdsim/internal/run"
	"github.com/ssdsim/ssdsim/media"
)

const (
	defaultBudget = 290e6
	// erasesToRating is enough that the differences between blocks' erase counts, which acceleration
	// magnifies, stay near 1 % of the rating.
	erasesToRating = 3000
	// lateHaste is the further acceleration once rating and retention are past.
	lateHaste = 8
	// warmUpCycles pass unaccelerated, so that the easy start of a freshly filled drive counts only once.
	warmUpCycles = 20
	// maxAge is the multiple of the rating at which a drive that refuses to die is let go.
	maxAge = 10
	// maxAbsorbed is the bytes that may be written without a program before the workload counts as harmless.
	maxAbsorbed = 64 << 20
)

// plan is the drive and the workload that are really simulated.
type plan struct {
	profile  *profile.Profile
	workload run.Workload
	cycles   uint32  // that each erase counts for
	ratio    float64 // the simulated capacity over the real one
	extra    float64 // usable blocks that the simulated drive has beyond that ratio
}

func (s *Study) plan() (plan, error) {
	full := s.Profile
	p := plan{profile: full, workload: s.Workload, cycles: 1, ratio: 1}
	if p.workload.Spec.Endless = true; p.workload.Trace != "" {
		p.workload.Depth = cmp.Or(p.workload.Depth, 32)
	}
	if s.Exact {
		return p, nil
	}
	n := &full.NAND
	budget, rated := cmp.Or(s.budget, defaultBudget), float64(n.RatedCycles)
	p.cycles = uint32(max(1, math.Round(rated/erasesToRating)))
	span := rated * (1.1 + (lifeSpan(full)-1)/lateHaste) // with a stage to spare
	pagesOf := func(p *profile.Profile) float64 { return float64(p.NAND.Blocks * p.NAND.PagesPerBlock) }
	const firmwareBlocks = 40 // about what shrink adds
	ratio := (budget/(span/float64(p.cycles)+warmUpCycles) - float64(firmwareBlocks*n.PagesPerBlock)) / pagesOf(full)
	if s.passBytes > 0 { // a trace keeps its addresses, so it must stay small beside the spare
		ratio = max(ratio, 4*float64(s.passBytes)/(pagesOf(full)*float64(n.PageSize)-float64(full.Bytes())))
	}
	leastBlocks := min(224/(1-s.StaticShare), 1400) // what the workload sees must not be a handful
	ratio = max(ratio, leastBlocks/float64(n.Blocks), 64*float64(max(s.Workload.Spec.BlockSize, s.largestRequest))/float64(full.Bytes())/(1-s.StaticShare))
	if ratio < 1 {
		if err := p.shrink(full, ratio); err != nil {
			return p, err
		}
	}
	if erases := budget/pagesOf(p.profile) - warmUpCycles; span/float64(p.cycles) > 1.05*erases {
		p.cycles = uint32(math.Ceil(span / max(erases, 2*warmUpCycles)))
	}
	return p, nil
}

// lifeSpan estimates the mean wear, as a multiple of the rating, at which the spares run out.
func lifeSpan(p *profile.Profile) float64 {
	if p.NAND.FailureAge == 0 {
		return maxAge
	}
	return min(max(float64(p.NAND.FailureAge*(1-float64(1.8*p.NAND.Spread))), 1), maxAge)
}

// shrink keeps the blocks and the effective spare as they are, and with them the write amplification.
// The firmware's own blocks do not shrink in proportion, so the small drive gets some extra.
func (p *plan) shrink(full *profile.Profile, ratio float64) error {
	usable, working := ftl.Room(full.NAND.Geometry, full.FTL)
	g, small := full.NAND.Geometry, full.FTL
	var sectors uint64
	var smallUsable int
	for g.Blocks = int(float64(g.Blocks) * ratio); g.Blocks < full.NAND.Blocks; g.Blocks++ {
		var smallWorking float64
		small.Sectors = ata.BackendSectors(uint64(float64(full.ATA.Sectors) * ratio))
		smallUsable, smallWorking = ftl.Room(g, small)
		sectors = uint64(max(smallWorking, 0)/working*float64(full.ATA.Sectors)) &^ (media.ChunkSectors - 1)
		if small.Sectors = ata.BackendSectors(sectors); smallWorking >= float64(working*ratio) && small.Validate(g) == nil {
			break
		}
	}
	if g.Blocks == full.NAND.Blocks {
		return nil
	}
	ratio = float64(sectors) / float64(full.ATA.Sectors)
	var err error
	if p.profile, err = full.With(fmt.Sprint("sectors=", sectors), fmt.Sprint("nand.blocks=", g.Blocks)); err != nil {
		return err
	}
	p.ratio, p.extra = ratio, float64(smallUsable)-float64(float64(usable)*ratio)
	p.workload.JobScale = ratio
	spec := &p.workload.Spec
	grain := max(spec.BlockSize, media.ChunkSize)
	if spec.Offset = int64(float64(spec.Offset)*ratio)/grain*grain + spec.Offset%media.ChunkSize; spec.Size > 0 {
		spec.Size = max(int64(float64(spec.Size)*ratio)/grain*grain-grain, min(spec.Size, 1<<20), spec.BlockSize)
	}
	return nil
}

// scale returns the bytes that the real drive takes for each that the simulated one does. The extra
// blocks take their share of the wear, so they count for more the fewer blocks share it.
func (p *plan) scale(eraseCounts []uint32) float64 {
	var sum, squares float64
	for _, n := range eraseCounts {
		sum, squares = sum+float64(n), squares+float64(float64(n)*float64(n))
	}
	sharing := max(float64(sum*sum)/max(squares, 1), 2*p.extra, 1)
	return (1 - p.extra/sharing) / p.ratio
}
