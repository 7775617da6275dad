package ftl

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// There are two kinds of block and page address. A physical one is the chip's. A usable one goes through the
// bad-block table, and stays the same when its block is replaced. Only the root and the code
// for spare blocks use physical addresses.

// rawFlash is the chip, with the error correction and the bad-block table.
type rawFlash struct {
	*common
	chip  *nand.Chip
	ecc   pageReader
	table *badblock.Table

	fence          media.Time // no program or erase begins before it
	cyclesPerErase uint32     // more than 1 in an accelerated life
}

func newRawFlash(c *common, chip *nand.Chip) rawFlash {
	return rawFlash{common: c, chip: chip, ecc: newPageReader(chip, &c.cfg), cyclesPerErase: 1}
}

func (r *rawFlash) physical(usable nand.Page) nand.Page {
	return r.pageAt(r.table.Physical(r.blockOfPage(usable)), r.indexInBlock(usable))
}

// read returns a whole page. The result lasts until the next read.
func (r *rawFlash) read(usable nand.Page, at media.Time) *decodedPage {
	return r.readPhysical(r.physical(usable), at)
}

func (r *rawFlash) readPhysical(p nand.Page, at media.Time) *decodedPage {
	return r.ecc.read(p, 0, r.sectorsPerPage(), false, at)
}

// prefetchBlock brings the chip's record of a block, and of so many pages, into the processor's cache.
func (r *rawFlash) prefetchBlock(usable nand.Block, pages int) {
	r.chip.Prefetch(r.pageAt(r.table.Physical(usable), 0), pages)
}

// markLost makes the sectors of a page's chunk that did not decode stay errors wherever the chunk is copied.
func (r *rawFlash) markLost(p *decodedPage, chunk int) {
	bad := p.undecoded.inChunk(chunk)
	if !tagReadable(bad) {
		bad = allOfChunk // without its tag, no sector can be told to be the right one
	}
	newlyLost := bad &^ p.Data[chunk].Lost()
	if newlyLost == 0 {
		return
	}
	r.counters.Uncorrectable += uint64(bits.OnesCount8(newlyLost))
	p.Data[chunk] = p.Data[chunk].WithLost(newlyLost)
	p.HasData = true
}
