package endure

import (
	"cmp"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// model is a drive and a workload that stand for the real ones, at full size or scaled down.
type model struct {
	profile  *profile.Profile
	workload run.Workload
	ratio    float64 // its capacity over the real one
	extra    float64 // usable blocks that it has beyond that ratio
}

func (m *model) pages() uint64 {
	return uint64(m.profile.NAND.Blocks) * uint64(m.profile.NAND.PagesPerBlock)
}

func (s *Study) fullSize() model {
	m := model{profile: s.Profile, workload: s.Workload, ratio: 1}
	m.workload.Spec.Endless = true
	if m.workload.Recorded() {
		m.workload.Depth = cmp.Or(m.workload.Depth, 32)
		m.workload.IgnoreTimes = true
	}
	return m
}

// scaledDown returns a model of about ratio times the capacity, or the full size if it would be no smaller.
// It keeps the block size, the effective spare and the SLC cache's share. The firmware's own blocks do not shrink in
// proportion, so it gets some extra.
func (s *Study) scaledDown(ratio float64) (model, error) {
	m, full := s.fullSize(), s.Profile
	if ratio >= 1 {
		return m, nil
	}
	blocks, sectors, usable := smallDrive(full, ratio)
	if blocks == full.NAND.Blocks {
		return m, nil
	}
	dies, channels := smallArray(full, ratio)
	var err error
	m.profile, err = full.With(
		fmt.Sprint("sectors=", sectors), fmt.Sprint("nand.blocks=", blocks),
		fmt.Sprint("nand.dies=", dies), fmt.Sprint("nand.channels=", channels))
	if err != nil {
		return m, err
	}
	fullUsable, _ := full.Room(full.NAND.Geometry, full.FTL)
	m.ratio = float64(sectors) / float64(full.ATA.Sectors)
	m.extra = float64(usable) - float64(float64(fullUsable)*m.ratio)
	m.workload.JobScale = m.ratio
	m.workload.Wrap = true
	scaleRegion(&m.workload.Spec, m.ratio)
	return m, nil
}

// smallDrive finds the fewest blocks that hold ratio times the capacity with the real drive's effective spare.
func smallDrive(full *profile.Profile, ratio float64) (blocks int, sectors uint64, usable int) {
	_, fullWorking := full.Room(full.NAND.Geometry, full.FTL)
	geometry, config := full.NAND.Geometry, full.FTL
	config.DynamicSLCCache = min(config.DynamicSLCCache, media.ChunkSize) // it takes no block for good, whatever its size
	wanted := uint64(float64(full.ATA.Sectors) * ratio)
	for geometry.Blocks = int(float64(geometry.Blocks) * ratio); geometry.Blocks < full.NAND.Blocks; geometry.Blocks++ {
		var working float64
		config.Sectors = ata.BackendSectors(wanted)

		// The cache follows the capacity, which is not yet known. That of one block fewer is near enough.
		config.SLCCache = fixedCache(full, max(sectors, wanted))
		usable, working = full.Room(geometry, config)

		// Blocks come whole, so the capacity is fitted to them.
		sectors = uint64(max(working, 0)/fullWorking*float64(full.ATA.Sectors)) &^ (media.ChunkSectors - 1)
		config.Sectors = ata.BackendSectors(sectors)
		config.SLCCache = fixedCache(full, sectors)
		if working >= float64(fullWorking*ratio) && full.CheckFirmware(geometry, config) == nil {
			break
		}
	}
	return geometry.Blocks, sectors, usable
}

// fixedCache is the fixed part of the SLC cache that the drive gets if it is resized to so many sectors.
func fixedCache(full *profile.Profile, sectors uint64) int64 {
	share := float64(sectors) / float64(full.ATA.Sectors)
	return int64(float64(full.FTL.SLCCache) * share)
}

// smallArray drops dies with the capacity, as far as the stripe allows. The planes take writes in turn,
// so if each had only a few blocks, the one that happened to have the fewest would wear out early.
func smallArray(full *profile.Profile, ratio float64) (dies, channels int) {
	dies, channels = full.NAND.Dies, full.NAND.Channels
	least := max(float64(dies)*ratio, float64(full.FTL.Stripe)/float64(full.NAND.Planes))
	for dies%2 == 0 && float64(dies/2) >= least {
		dies /= 2
	}
	for dies%channels != 0 {
		channels--
	}
	return dies, channels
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

// erasesScale returns the erases of the real drive for each of the model's, when both are equally worn.
// The extra blocks take their share of the wear, so they count for more the fewer blocks share it.
func (m *model) erasesScale(eraseCounts []uint32) float64 {
	var sum, squares float64
	for _, n := range eraseCounts {
		sum += float64(n)
		squares += float64(float64(n) * float64(n))
	}
	sharing := max(float64(sum*sum)/max(squares, 1), 2*m.extra, 1)
	return (1 - m.extra/sharing) / m.ratio
}
