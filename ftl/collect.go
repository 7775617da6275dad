package ftl

import (
	"fmt"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// collector decides when to do garbage collection and static wear levelling, and on which blocks.
type collector struct {
	*common
	pool      *blockPool
	scanList  *scanList
	relocator *relocator
	cache     *slcCache

	victim victim
}

// victim is the block that is being collected, a step at a time.
type victim struct {
	isChosen     bool
	block        nand.Block
	passed       int // of its chunks, by the steps so far
	usePlacement bool
}

// makeRoom comes before each host page. It collects until the free space is at the threshold, folds
// until the SLC cache has room, and then lets static levelling have one turn.
func (c *collector) makeRoom(at media.Time) {
	if c.isShortOfSpace(0) {
		c.collectToThreshold(at)
	}
	for c.hasCache && c.cache.isFull() && c.err == nil {
		c.counters.ForcedFoldPrograms += c.cache.fold(at)
		c.collectToThreshold(at) // folding takes space before it gives any back
	}
	if c.pool.leveler.Due() && c.pool.free() > c.minFree {
		c.level(at)
	}
}

// collectToThreshold leaves a small shortfall to the next page's step, so that one page does not pay for all that padding took.
func (c *collector) collectToThreshold(at media.Time) {
	allowed := 0
	for round := 0; c.isShortOfSpace(-allowed) && c.err == nil; {
		switch {
		case c.victim.isChosen:
			c.step(at)
			allowed = c.mostShortfall
			continue
		case c.pool.full == 0 || c.hasNothingToGain():
			return
		case round < c.usableBlocks:
			c.choose(c.pool.policy.Victim(), c.hasPlacement)
		case round < 4*c.usableBlocks:
			// The policies have had every chance. Only this way is each round sure to gain a page.
			c.choose(c.pool.emptiest(), false)
		default:
			c.fail(errNoSpace)
		}
		round++
	}
}

// hasNothingToGain holds on a chip with the least spare, while the stale pages lie in open blocks. The threshold
// allows for those blocks whole, so the host has its free ones all the same.
func (c *collector) hasNothingToGain() bool {
	return c.pool.full <= c.leastDataBlocks() && !c.hasPlacement && !c.isWorthCollecting(c.pool.emptiest())
}

// freeSpace returns the free pages, with the part of the victim that has been passed as if it were back already.
// So each step gains what was stale in its part, and the steps come as evenly as the host's pages.
func (c *collector) freeSpace() int { return c.pool.freePages + c.victim.passed>>c.chunkShift }

// isShortOfSpace reports whether less is free than the threshold and so many pages more.
func (c *collector) isShortOfSpace(extraPages int) bool {
	want := c.gcThreshold*c.geo.PagesPerBlock + extraPages
	if !c.hasPlacement {
		return c.freeSpace() < want
	}
	// One stream cannot use the room in another's open blocks, so only whole blocks count.
	return (c.pool.free()+len(c.pool.emptied)+len(c.scanList.preallocated))*c.geo.PagesPerBlock < want
}

func (c *collector) choose(b nand.Block, usePlacement bool) {
	if !c.pool.isFull(b) {
		c.fail(fmt.Errorf("%w: the collection policy chose block %d, which is not a candidate", ErrBadChoice, b))
		return
	}
	c.relocator.prepare(b)
	c.victim = victim{isChosen: true, block: b, usePlacement: usePlacement}
}

// step relocates the valid data in the next part of the victim.
func (c *collector) step(at media.Time) {
	defer c.enter(Collecting)()
	v := &c.victim
	v.passed = min(v.passed+c.gcStepChunks, c.chunksPerBlock())
	c.relocator.collect(v.block, v.passed, v.usePlacement, at)
	if v.passed == c.chunksPerBlock() {
		c.relocator.prefetchNextVictim(c.geo.PagesPerBlock)
		c.release()
	}
}

// release gives the victim back to the pool: as emptied if all its steps were made, and otherwise as a candidate.
func (c *collector) release() {
	c.pool.close(c.victim.block)
	c.victim = victim{}
}

// collectAhead makes one step towards so many free pages beyond the threshold. It reports whether there was one to make.
func (c *collector) collectAhead(extraPages int, at media.Time) bool {
	if !c.isShortOfSpace(extraPages) {
		return false
	}
	if !c.victim.isChosen {
		if c.pool.full == 0 {
			return false
		}
		b := c.pool.policy.Victim()
		if c.pool.isFull(b) && !c.isWorthCollecting(b) {
			return false // nobody is waiting for the space, and this might go on for ever
		}
		c.choose(b, c.hasPlacement)
	}
	if c.err == nil {
		c.step(at)
	}
	return true
}

// isWorthCollecting reports whether a block is sure to give back more than its padding may cost.
func (c *collector) isWorthCollecting(b nand.Block) bool {
	stalePages := (c.chunksPerBlock() - int(c.pool.blocks[b].valid)) >> c.chunkShift
	return stalePages >= c.leastStalePages()*c.streamCount
}

// level moves the data of a little worn block into a much worn one, where it will rest.
func (c *collector) level(at media.Time) {
	from, to, ok := c.pool.leveler.Move(c.pool.isFull)
	if !ok {
		return
	}
	defer c.enter(Leveling)()
	c.pool.markBusy(to)
	c.relocator.moveBlock(from, to, &c.counters.LevelingPrograms, at)
}

// makeMovable takes a block out of the collector's hands or the cache's, if it is there, and leaves it full.
func (c *collector) makeMovable(b nand.Block) {
	if c.victim.isChosen && c.victim.block == b {
		c.release()
	}
	if c.hasCache {
		c.cache.evict(b)
	}
}
