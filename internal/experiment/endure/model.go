package endure

import (
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/loop"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/wearlevel"
)

const (
	// leastBlocks is the fewest that a model's workload may see, and mostLeastBlocks the most that this may call for.
	leastBlocks     = 224
	mostLeastBlocks = 1400
	// A model of fewer than ampleBlocks gets shorter blocks, and so more of them, down to shortestBlock pages.
	ampleBlocks   = 2048
	shortestBlock = 128
	// blocksPerLane is those that the firmware needs for each open block of a stripe.
	blocksPerLane = 48
)

// model is a drive and a workload that stand for the real ones, at full size or scaled down.
type model struct {
	profile   *profile.Profile
	workload  run.Workload
	recording *loop.Recording // as it is played on this drive; nil if the workload is opened
	played    float64         // the share of a recording that it has, if that is less than its size calls for
	ratio     float64         // its capacity over the real one
	extra     float64         // usable blocks that it has beyond that ratio
}

func pagesOf(p *profile.Profile) uint64 { return uint64(p.NAND.Blocks) * uint64(p.NAND.PagesPerBlock) }

func blockBytes(p *profile.Profile) float64 { return float64(p.NAND.PagesPerBlock * p.NAND.PageSize) }

func usableBlocks(p *profile.Profile) int {
	usable, _ := p.Room(p.NAND.Geometry, p.FTL)
	return usable
}

func spareBytes(p *profile.Profile) float64 {
	return float64(int64(pagesOf(p))*int64(p.NAND.PageSize) - p.Bytes())
}

// levelsStaticData reports whether the firmware does, or may.
func levelsStaticData(p *profile.Profile) bool {
	return p.FTL.Leveling == wearlevel.Static || p.Custom.Firmware != nil
}

func (m *model) pages() uint64 { return pagesOf(m.profile) }

func (s *Study) fullSize() model { return s.whole(s.drive) }

func (s *Study) whole(p *profile.Profile) model {
	m := model{profile: p, workload: s.ownTiming(), ratio: 1}
	if r := s.load.recording; r != nil && (!s.playsEverything() || !r.IsSample()) {
		m.recording = r
	}
	return m
}

// playsEverything reports whether a recording is played whole, however long it is.
func (s *Study) playsEverything() bool { return s.Exact || s.origin != nil }

// smallestModel is the furthest that the drive may be scaled down.
func (s *Study) smallestModel() (model, error) { return s.scaledDown(s.drive, 0) }

// leastRatio keeps what the workload sees to more than a handful of blocks, and of its own requests.
func (s *Study) leastRatio(p *profile.Profile) float64 {
	if s.origin != nil {
		return 1 // no smaller drive has its wear and its data
	}
	if p.Custom.Firmware != nil || s.trimsMuch() {
		return 1 // nothing is known of what such a firmware needs
	}
	active := 1 - s.StaticShare
	blocks := leastBlocks / active
	if !levelsStaticData(p) {
		blocks *= 4 // only those that the workload rewrites share the wear
	}
	if s.keepsSpeed {
		blocks = max(blocks, float64(blocksPerLane*p.FTL.Stripe))
	}
	bytes := float64(min(blocks, mostLeastBlocks) * blockBytes(p))
	bytes = float64(bytes * float64(s.leastBlockPages(p)) / float64(p.NAND.PagesPerBlock))
	bytes = max(bytes, float64(max(s.load.leastBytes, 2<<20))/active)

	// Flashbench keeps its addresses, so a pass must stay small beside the spare.
	return max(bytes/float64(p.Bytes()), 4*float64(s.load.passBytes)/spareBytes(p))
}

// leastBlockPages is the shortest that a model's blocks may be. Whether large writes stay in order depends on their length,
// unless an SLC cache repacks the data.
func (s *Study) leastBlockPages(p *profile.Profile) int {
	if p.IsHybrid() || s.load.habits.writesLarge() && !p.HasSLCCache() {
		return p.NAND.PagesPerBlock
	}
	return min(shortestBlock, p.NAND.PagesPerBlock)
}

// trimsMuch reports whether a recording frees so much that it does not write that a miniature would misjudge the spare.
func (s *Study) trimsMuch() bool {
	r := s.load.recording
	return r != nil && s.drive.ATA.Trim && float64(r.Kept.Trimmed-r.Kept.Written) > spareBytes(s.drive)/8
}

// scaledDown returns a model of about ratio times the capacity or the least, or the full size if it would be hardly smaller.
// It keeps the page size, the effective spare and the SLC cache's share. The firmware's own blocks do not shrink in
// proportion, so it gets some extra.
func (s *Study) scaledDown(full *profile.Profile, ratio float64) (model, error) {
	m := s.whole(full)
	ratio = max(ratio, s.leastRatio(full))
	if worthwhile*ratio >= 1 {
		return m, nil
	}
	small, ok := smallDrive(full, ratio, s.leastBlockPages(full), s.keepsSpeed)
	if !ok {
		return m, nil
	}
	geometry, sectors := small.Geometry, small.sectors
	var err error
	m.profile, err = full.With(
		fmt.Sprint("sectors=", sectors), fmt.Sprint("nand.blocks=", geometry.Blocks), fmt.Sprint("nand.pages_per_block=", geometry.PagesPerBlock),
		fmt.Sprint("nand.dies=", geometry.Dies), fmt.Sprint("nand.channels=", geometry.Channels), fmt.Sprint("ftl.stripe=", small.stripe),
		"nand.failure_rate=0") // it has too few blocks to show so rare an event, which is counted for the real drive
	if err != nil {
		return m, err
	}
	m.ratio = float64(sectors) / float64(full.ATA.Sectors)
	inProportion := float64(usableBlocks(full)) * blockBytes(full) * m.ratio / blockBytes(m.profile)
	m.extra = float64(usableBlocks(m.profile)) - inProportion
	m.workload.JobScale = m.ratio
	scaleRegion(&m.workload.Spec, m.ratio)
	return m, nil
}

// scaleRegion moves a workload's region to the same place on the smaller drive, and keeps its alignment.
func scaleRegion(spec *workload.Spec, ratio float64) {
	grain := max(spec.BlockSize, media.ChunkSize)
	scaled := func(bytes int64) int64 { return int64(float64(bytes)*ratio) / grain * grain }
	spec.Offset = scaled(spec.Offset) + spec.Offset%media.ChunkSize
	if spec.Size > 0 {
		spec.Size = max(scaled(spec.Size)-grain, min(spec.Size, 1<<20), spec.BlockSize)
	}
}

// cast gives a model its part of the recording, if there is one. A pass writes no more than so many bytes.
func (s *Study) cast(m *model, mostBytes float64) {
	r, p := s.load.recording, m.profile
	if r == nil || s.load.pattern != nil {
		return
	}
	pass := float64(r.Kept.Written)
	scale := loop.Scale{Sectors: s.activeSectors(p), Grain: uint64(p.FTL.MapUnit / media.SectorSize), LeastGrains: 16}

	// A pass shrinks with the drive, but need not once it is small beside the spare.
	scale.Area = min(max(m.ratio, spareBytes(p)/8/pass), 1)
	wanted := scale.Area
	if p.IsHybrid() { // what a merge costs does not depend on the spare, but on how many units take turns
		scale.Area = m.ratio
		scale.Grain = uint64(p.UnitBytes() / media.SectorSize)
		scale.LeastGrains = uint64(2*p.LogBlocks.OpenUnits + 2)
		wanted = 1
	}
	scale.Share = min(wanted, mostBytes/pass)
	m.played = 0
	if scale.Share < wanted {
		m.played = scale.Share
	}
	if m.ratio == 1 {
		m.recording = r.Sample(scale.Share)
	} else {
		m.recording = r.Miniature(scale)
	}
}

// largestTrial returns the largest model of a drive that a trial can settle within a budget, and the trial's programs.
func (s *Study) largestTrial(p *profile.Profile, pilot *measurement, budget work) (m model, programs uint64, err error) {
	if p.IsHybrid() {
		return s.largestHybridTrial(p, pilot, budget)
	}
	affordable := pilot.programsFor(budget)
	pages := affordable / float64(pilot.cycles+1) // with the fill
	if p.NAND.Paired && !p.HasSLCCache() {        // padding goes by the stripe, so it needs the blocks for a whole one
		lanes := min(p.FTL.Stripe, p.NAND.Dies*p.NAND.Planes)
		pages = max(pages, float64(blocksPerLane*lanes*s.leastBlockPages(p)))
	}
	m, err = s.scaledDown(p, pages/float64(pagesOf(p)))
	programs = pilot.cycles * m.pages()
	s.cast(&m, pilot.bytesFor(max(uint64(affordable), programs)/2))
	return m, programs, err
}

// largestHybridTrial needs no settling, since that firmware is steady as soon as its logs are open. So most of its budget
// goes to filling a large drive: a small one's writes would too often find a log open.
func (s *Study) largestHybridTrial(p *profile.Profile, pilot *measurement, budget work) (m model, programs uint64, err error) {
	perPage := perProgram + perMerged + work(work(p.NAND.Chunks())*perChunk)
	m, err = s.scaledDown(p, float64(budget/2/perPage)/float64(pagesOf(p)))
	programs = uint64(math.Ceil(min(pilot.programsFor(budget/2), float64(budget/2/(perProgram+perMerged)), mostCycles*float64(m.pages()))))
	s.cast(&m, pilot.bytesFor(programs/2))
	return m, programs, err
}

// realShare returns the share of the real drive's blocks that so many of the model's stand for, if they are not its extra ones.
func (m *model) realShare(blocks, usable float64) float64 { return min(blocks/(usable-m.extra), 0.999) }

// wearScale returns the real drive's worn bytes for each of the model's, when both are equally worn.
// The extra blocks take their share of the wear, so they count for more the fewer blocks share it.
func (m *model) wearScale(w *wear) float64 {
	return (1 - m.extra/max(w.sharing, 2*m.extra, 1)) / m.ratio
}
