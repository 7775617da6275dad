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
}

// makeRoom comes before each host page. It collects until the free space is at the threshold,
// and then lets static levelling have one turn.
func (c *collector) makeRoom(at media.Time) {
	for round := 0; c.isShortOfSpace() && c.pool.full > 0 && c.err == nil; round++ {
		switch {
		case round < c.usableBlocks:
			c.collect(c.pool.policy.Victim(), c.hasPlacement, at)
		case round < 4*c.usableBlocks:
			// The policies have had every chance. Only this way is each round sure to gain a page.
			c.collect(c.pool.emptiest(), false, at)
		default:
			c.fail(errNoSpace)
		}
	}
	if c.pool.leveler.Due() && c.pool.free() > c.minFree {
		c.level(at)
	}
}

func (c *collector) isShortOfSpace() bool {
	if !c.hasPlacement {
		return c.pool.freePages < c.gcThreshold*c.geo.PagesPerBlock
	}
	// One stream cannot use the room in another's open blocks, so only whole blocks count.
	return c.pool.free()+len(c.pool.emptied)+len(c.scanList.preallocated) < c.gcThreshold
}

func (c *collector) collect(victim nand.Block, usePlacement bool, at media.Time) {
	if !c.pool.isFull(victim) {
		c.fail(fmt.Errorf("%w: the collection policy chose block %d, which is not a candidate", ErrBadChoice, victim))
		return
	}
	defer c.enter(Collecting)()
	c.relocator.collect(victim, usePlacement, at)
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
