package endure

import (
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// shape is the array and the capacity of a model.
type shape struct {
	nand.Geometry
	stripe  int
	sectors uint64
}

// smallDrive returns the shape of about ratio times a drive, if there is one that is smaller than the drive.
func smallDrive(full *profile.Profile, ratio float64, leastBlockPages int, keepsStripe bool) (s shape, ok bool) {
	s = shape{Geometry: full.NAND.Geometry, stripe: full.FTL.Stripe}
	s.Dies, s.Channels = smallArray(full, ratio)
	pages := float64(pagesOf(full)) * ratio
	for s.PagesPerBlock > leastBlockPages && pages/float64(s.PagesPerBlock) < ampleBlocks {
		s.PagesPerBlock /= 2
	}
	// An SLC cache is folded a stripe at a time, which takes room that few blocks do not have. Its writes need no
	// padding, so a narrower stripe changes only their speed.
	wanted := uint64(worthwhile * ratio * float64(full.ATA.Sectors))
	for narrow := s; full.HasSLCCache() && !keepsStripe && narrow.stripe > 0; narrow.stripe /= 2 {
		if narrow.fit(full, ratio) && narrow.sectors <= wanted {
			return narrow, true
		}
	}
	// Short blocks need more spare than a drive may have.
	for ; s.PagesPerBlock <= full.NAND.PagesPerBlock; s.PagesPerBlock *= 2 {
		if s.fit(full, ratio) {
			return s, true
		}
	}
	return s, false
}

// fit finds the fewest blocks that hold ratio times the capacity with the real drive's effective spare.
func (s *shape) fit(full *profile.Profile, ratio float64) bool {
	// Collection gains about half a chunk from each victim by choosing it, which counts for more in a short block.
	worth := func(g *nand.Geometry, workingBlocks float64) float64 {
		return float64(workingBlocks * (float64(g.PagesPerBlock*g.Chunks()) + 0.5))
	}
	_, fullWorking := full.Room(full.NAND.Geometry, full.FTL)
	fullWorth := worth(&full.NAND.Geometry, fullWorking)
	g, config := s.Geometry, full.FTL
	config.Stripe = s.stripe
	var sectors uint64
	config.DynamicSLCCache = min(config.DynamicSLCCache, media.ChunkSize) // it takes no block for good, whatever its size
	wanted := uint64(float64(full.ATA.Sectors) * ratio)
	fullBlocks := int(pagesOf(full)) / g.PagesPerBlock
	least := int(float64(fullBlocks) * ratio)
	for g.Blocks = least; g.Blocks < min(fullBlocks, 4*least+mostLeastBlocks); g.Blocks++ {
		config.Sectors = ata.BackendSectors(wanted)

		// The cache follows the capacity, which is not yet known. That of one block fewer is near enough.
		config.SLCCache = fixedCache(full, max(sectors, wanted))
		_, working := full.Room(g, config)

		// Blocks come whole, so the capacity is fitted to them.
		share := worth(&g, max(working, 0)) / fullWorth
		sectors = uint64(share*float64(full.ATA.Sectors)) &^ (media.ChunkSectors - 1)
		config.Sectors = ata.BackendSectors(sectors)
		config.SLCCache = fixedCache(full, sectors)
		if share >= ratio && full.CheckFirmware(g, config) == nil {
			s.Geometry, s.sectors = g, sectors
			return true
		}
	}
	return false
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
