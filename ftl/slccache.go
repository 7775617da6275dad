package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// With an SLC cache the host's stream opens its blocks as pseudo-SLC. They come from the same free blocks as all
// others, and so are levelled with them. Folding is a relocation like any other, and as safe against a cut.

// foldStepPages is about how many pages a step of folding reads.
const foldStepPages = 32

// slcCache folds the cache's closed blocks, oldest first, into the collector's frontier.
type slcCache struct {
	*common
	pool      *blockPool
	addresses *addressMap
	frontiers *frontiers
	relocator *relocator

	// A stripe of blocks is folded together, page by page as it was written. So the reads use every die,
	// and the host's data stays in its order.
	folding []nand.Block
	passed  int // pages of each
}

func (c *slcCache) canFold() bool { return len(c.folding)+len(c.pool.cached) > 0 }

// isFull reports whether the host's next page must wait for folding.
func (c *slcCache) isFull() bool { return c.canFold() && c.usedPages() >= c.limitPages() }

func (c *slcCache) usedPages() int {
	pages := (len(c.pool.cached)+len(c.folding))*c.slcPages - len(c.folding)*c.passed
	for i := range c.frontiers.streams[0].blocks {
		if b := &c.frontiers.streams[0].blocks[i]; b.isOpen {
			pages += b.next
		}
	}
	return pages
}

// limitPages lets the dynamic part borrow only the flash of capacity that holds no data, so it never costs collection any spare.
func (c *slcCache) limitPages() int {
	unusedPages := (c.logicalChunks - c.addresses.mapped) >> c.chunkShift
	return c.fixedCachePages + min(c.dynamicCachePages, unusedPages/c.geo.PagesPerBlock*c.slcPages)
}

// fold makes one step, and returns the pages that it programmed. There must be a closed block.
func (c *slcCache) fold(at media.Time) uint64 {
	defer c.enter(Folding)()
	before := c.counters.GCPrograms
	if len(c.folding) == 0 {
		c.folding = c.pool.takeCached(c.folding, c.stripe)
	}
	first := c.passed
	stepPages := min(foldStepPages, c.geo.PagesPerBlock/2) // collection gets its turn between two steps
	c.passed = min(first+max(stepPages/len(c.folding), 1), c.slcPages)
	c.relocator.fold(c.folding, first, c.passed, at)
	if c.passed == c.slcPages {
		c.relocator.foldRest(c.folding, at)
		c.release()
	}
	programs := c.counters.GCPrograms - before
	c.counters.FoldPrograms += programs
	return programs
}

// release closes the blocks that are being folded. Any that still hold data are in the cache again.
func (c *slcCache) release() {
	for _, b := range c.folding {
		c.pool.close(b)
	}
	c.folding = c.folding[:0]
	c.passed = 0
}

// evict makes a block of the cache an ordinary full one.
func (c *slcCache) evict(b nand.Block) {
	if slices.Contains(c.folding, b) {
		c.release()
	}
	if c.pool.blocks[b].state == blockCached {
		c.pool.uncache(b)
	}
}
