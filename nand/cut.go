package nand

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/media"
)

// An operation changes its block when it is issued, which may be long before it begins in simulated time.
// So a cut works backwards: it undoes what had not begun, and tears what had not ended.

// operation is a program or an erase that the clock has not yet passed, with what it takes to undo it.
type operation struct {
	activity media.Activity
	isMark   bool // it programs a bad-block mark
	asSLC    bool // it erases as pseudo-SLC

	// Before a program:
	failedBefore, markedBefore bool
	flawBefore                 flaw
	nextBefore                 uint16

	page        Page
	start, end  media.Time
	blockBefore *block // an erase
}

func (c *Chip) begin(op operation) {
	c.inFlight = append(c.inFlight, op)
	if c.probe != nil {
		c.probe(op.activity, op.start, op.end)
	}
}

// Watch tells probe of every later operation of an interruptible chip. A nil probe ends that.
func (c *Chip) Watch(probe media.Probe) { c.probe = probe }

// Settle forgets the operations that ended by now. No later cut may fall before now.
func (c *Chip) Settle(now media.Time) {
	c.settledAt = now

	// A deep buffer has thousands in flight. Only an image must hear of each as it ends, so the others wait for a batch.
	if c.changes.saved != nil || len(c.inFlight) > 2*c.leftInFlight {
		c.forgetSettled()
	}
}

func (c *Chip) forgetSettled() {
	c.inFlight = slices.DeleteFunc(c.inFlight, func(op operation) bool {
		ended := op.end <= c.settledAt
		if ended {
			c.changes.touch(c.blockOf(op.page))
		}
		return ended
	})
	c.leftInFlight = len(c.inFlight)
}

// Clone returns a chip in the same state, operations in flight included. The two share their pages
// until either changes them, and may then be used from different goroutines.
func (c *Chip) Clone() *Chip {
	for i := range c.blocks {
		if b := &c.blocks[i]; !b.shared { // no write, so that a chip at rest may be cloned in parallel
			b.shared = true
		}
	}
	twin := *c
	twin.blocks = slices.Clone(c.blocks)
	twin.inFlight = slices.Clone(c.inFlight)
	twin.static = slices.Clone(c.static)
	twin.clock = c.cloneClock()
	twin.script = c.script.clone()

	// These belong to the original's file, memory and observer.
	twin.changes = changeLog{}
	twin.slab = nil
	twin.targets = nil
	twin.pagesReady = nil
	twin.probe = nil
	twin.watchStays = nil
	return &twin
}

// Cut takes the power away at an instant. Operations not begun by then are undone, and those under
// way are torn in a manner that follows from the chip's seed and the instant. A cut at Never
// lets them all finish, and is possible on any chip.
func (c *Chip) Cut(at media.Time) media.Damage {
	if !c.cfg.Interruptible && at != media.Never {
		panic("nand: the chip is not interruptible")
	}
	var damage media.Damage

	// A generator of its own, so that a cut can be replayed from its instant alone.
	r := detmath.NewRand(c.cfg.Seed, "cut").Fork(uint64(at))

	// Newest first, since each undo expects its block as the operation left it.
	for _, op := range slices.Backward(c.inFlight) {
		b, _ := c.locate(op.page)
		c.changes.touch(c.blockOf(op.page))
		switch {
		case op.end <= at:
		case op.start >= at || op.isMark:
			c.undo(&op, b)
		case op.activity == media.Programming:
			c.tearProgram(&op, &r)
			damage.TornPrograms++
		default:
			c.tearErase(&op, &r)
			damage.TornErases++
		}
	}
	c.dropVolatileState()
	return damage
}

// dropVolatileState leaves the chip just as Save and Load would make it, so that a drive in an image
// and one in memory go on alike.
func (c *Chip) dropVolatileState() {
	saved := c.changes.saved
	for i := range c.blocks {
		b := &c.blocks[i]
		b.rateUntil = 0
		if saved != nil && saved[i].reads != b.reads {
			c.changes.touch(Block(i)) // reads alone are not worth a Save while the power is on
		}
	}
	c.inFlight = nil
	c.settledAt = 0
	c.leftInFlight = 0
	c.resetClock()
	c.acceleration = Acceleration{Cycles: 1, Pace: 1}
}

// undo takes an operation back on b, which is its block or a copy of that.
func (c *Chip) undo(op *operation, b *block) {
	switch {
	case op.isMark:
		b.marked = op.markedBefore
	case op.activity == media.Erasing:
		*b = *op.blockBefore
	default:
		// The page's contents may stay: from next on, pages look blank. Pages that it skipped are open again.
		_, programmed := c.locate(op.page)
		for i := int(op.nextBefore); i <= programmed && b.flaws != nil; i++ {
			b.setFlaw(i, op.flawBefore, c.cfg.PagesPerBlock)
		}
		b.next = op.nextBefore
		b.failed = op.failedBefore
	}
}

// tearProgram leaves a page blank-looking, garbled, or readable now and not later.
func (c *Chip) tearProgram(op *operation, r *detmath.Rand) {
	b, i := c.locate(op.page)
	outcomes := [...]flaw{halfErased, garbled, weakOnce, weakTwice} // the first three in the order of the Tears
	outcome := outcomes[r.Below(4)]
	scripted := c.script.tear != TearAtRandom
	if scripted {
		outcome = outcomes[c.script.tear-TearBlank]
	}
	if outcome == halfErased {
		c.undo(op, b) // before the flaw is set, which the undo would take away
	} else if b.flaw(i) == garbled {
		outcome = garbled // it was going to fail, and a cut cannot improve on that
	}
	b.setFlaw(i, outcome, c.cfg.PagesPerBlock)

	// Programming an upper page moves the cells of the pages below it, so those are most often lost too.
	for lower := max(i-3, 0); lower < i && !b.isSLC; lower++ {
		if !c.cfg.SharesCells(lower, i) {
			continue
		}
		spared := r.Below(4) == 0
		if !spared || scripted {
			c.Destroy(c.cfg.Page(c.blockOf(op.page), lower))
		}
	}
}

// tearErase leaves a block looking blank but unfit to program, or with part of its pages garbled.
func (c *Chip) tearErase(op *operation, r *detmath.Rand) {
	b, _ := c.locate(op.page)
	c.undo(op, b) // the old pages come back, to be damaged

	// It wears the block all the same.
	c.addWear(b, 1, op.asSLC)

	tear := c.script.tear
	looksBlank := tear == TearBlank || tear == TearAtRandom && r.Below(2) == 0
	if looksBlank {
		b.blank()
	}
	for i := range c.cfg.PagesPerBlock {
		if i >= int(b.next) {
			b.setFlaw(i, halfErased, c.cfg.PagesPerBlock)
			continue
		}
		isLost := tear == TearGarbled || tear == TearAtRandom && r.Below(4) != 0
		if isLost {
			c.Destroy(op.page + Page(i))
		}
	}
}
