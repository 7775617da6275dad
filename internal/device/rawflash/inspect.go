package rawflash

import (
	"math"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/inspect"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const (
	// negligible is the chance, for one sector, of bit errors that an Inspector may overlook.
	negligible = 1e-15
	// readingTime is far longer than it takes to read a drive.
	readingTime = 24 * time.Hour
)

// Inspector tells what reads would give, without making them.
type Inspector struct {
	array *Array
	chip  inspect.Chip
}

// Inspect returns nil unless the chip is so healthy that reading each chunk once would need no retry and cause no scrub.
func (a *Array) Inspect(now media.Time) *Inspector {
	chip := inspect.ChipOf(a.Chip)
	rate := chip.WorstErrorRate(now+readingTime, a.Geo.PagesPerBlock*a.Geo.Chunks())
	expected := rate * float64(8*a.ECC.SectorBytes())
	if !a.cfg.Payload || !a.ECC.isBuiltIn || chanceOfAtLeast(a.fewestErrorsThatMatter(), expected) > negligible {
		return nil
	}
	return &Inspector{array: a, chip: chip}
}

// fewestErrorsThatMatter is those in one sector that cause a scrub or a retry.
func (a *Array) fewestErrorsThatMatter() int {
	uncorrectable := a.cfg.Strength + 1
	if a.cfg.ScrubAt == 0 {
		return uncorrectable
	}
	return min(int(math.Ceil(a.cfg.ScrubAt*float64(a.cfg.Strength))), uncorrectable)
}

// chanceOfAtLeast bounds the tail of a Poisson distribution from above, by meanⁿ/n!.
func chanceOfAtLeast(n int, mean float64) float64 {
	chance := 1.0
	for i := range n {
		chance *= mean / float64(i+1)
	}
	return chance
}

// Chunk returns a chunk of a usable page with its label, and whether a read is certain to give all of it.
func (in *Inspector) Chunk(usable nand.Page, index int) (data *media.Chunk, label uint32, isCertain bool) {
	data, label, isSound := in.chip.Chunk(uint32(in.array.Physical(usable)), index)
	return data, label, isSound && data.Lost() == 0
}

// Prefetch brings a usable page into the processor's cache.
func (in *Inspector) Prefetch(usable nand.Page) { in.chip.Prefetch(uint32(in.array.Physical(usable))) }
