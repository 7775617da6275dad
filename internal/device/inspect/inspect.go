// Package inspect looks into a mounted SSD without reading it: no time passes, no error is drawn, and no count changes.
// It is for a checker. Firmware must learn nothing from it.
package inspect

import "github.com/ssdsim/ssdsim/media"

// Chip is what the cells of a chip truly hold.
type Chip interface {
	// Chunk returns a chunk of a physical page, with its label. The page is sound if it is programmed and has no flaw.
	Chunk(page uint32, index int) (data *media.Chunk, label uint32, isSound bool)
	// Prefetch brings a physical page into the processor's cache.
	Prefetch(page uint32)
	// WorstErrorRate bounds the raw bit error rate of every sound page up to an instant, if each block has so many more reads.
	WorstErrorRate(until media.Time, moreReads int) float64
}

// View is the host's data as the mounted map and the chip have it. It holds while the drive stays as it is.
type View interface {
	// Walk calls visit once for each chunk that begins below end, in any order, with what a read would give.
	// It reports whether it did: it gives up if a read might fail or give anything else, or if visit returns false.
	Walk(end media.LBA, visit Visitor) bool
	// Prefetch brings what a read will need into the processor's cache. It is of use even after the drive has changed.
	Prefetch(lba media.LBA, sectors uint32)
}

// Visitor is given a chunk and its first sector.
type Visitor func(lba media.LBA, data *media.Chunk) (carryOn bool)

// Packages nand and ftl set these as the program starts, and so need no public name for them.
var (
	// ChipOf takes a *nand.Chip.
	ChipOf func(chip any) Chip
	// ViewOf takes an *ftl.FTL that is idle. It returns nil if reading all the data once might fail by chance, or move some.
	ViewOf func(firmware any, now media.Time) View
)
