package nand

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/media"
)

// operation is a program or an erase that the clock has not yet passed, with what it takes to undo it.
type operation struct {
	activity   media.Activity
	failed     bool
	flaw       flaw
	next       uint16
	page       Page
	start, end media.Time
	before     *block // of an erase
}

func (c *Chip) begin(op operation) {
	c.flight = append(c.flight, op)
	if c.probe != nil {
		c.probe(op.activity, op.start, op.end)
	}
}

// Watch tells probe of every later operation of an interruptible chip. A nil probe ends that.
func (c *Chip) Watch(probe media.Probe) { c.probe = probe }

// Settle forgets the operations that ended by now. No later cut may fall before now.
func (c *Chip) Settle(now media.Time) {
	c.flight = slices.DeleteFunc(c.flight, func(op operation) bool {
		if op.end <= now {
			c.ledger.touch(Block(op.page >> c.pageShift))
		}
		return op.end <= now
	})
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
	twin.ledger, twin.slab, twin.lanes = ledger{}, nil, nil
	twin.blocks, twin.flight, twin.probe = slices.Clone(c.blocks), slices.Clone(c.flight), nil
	twin.channels, twin.dies, twin.planes = slices.Clone(c.channels), slices.Clone(c.dies), slices.Clone(c.planes)
	twin.script = c.script.clone()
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
	r := detmath.NewRand(c.cfg.Seed, "cut").Fork(uint64(at))
	for _, op := range slices.Backward(c.flight) {
		b, _ := c.locate(op.page)
		switch c.ledger.touch(Block(op.page >> c.pageShift)); {
		case op.end <= at:
		case op.start >= at:
			c.undo(&op, b)
		case op.activity == media.Programming:
			c.tearProgram(&op, &r)
			damage.TornPrograms++
		default:
			c.tearErase(&op, &r)
			damage.TornErases++
		}
	}
	for i := range c.blocks { // so that the chip is now just what Save and Load would make of it
		if c.blocks[i].rateUntil = 0; c.ledger.saved != nil && c.ledger.saved[i].reads != c.blocks[i].reads {
			c.ledger.touch(Block(i))
		}
	}
	c.flight, c.clock, c.acceleration = nil, newClock(&c.cfg), Acceleration{Cycles: 1, Pace: 1}
	return damage
}

// undo takes an operation back on b, which is its block or a copy of that.
func (c *Chip) undo(op *operation, b *block) {
	_, i := c.locate(op.page)
	if op.activity == media.Erasing {
		*b = *op.before
		return
	}
	for page := int(op.next); page <= i && b.flaws != nil; page++ {
		b.setFlaw(page, op.flaw, c.cfg.PagesPerBlock)
	}
	b.next, b.failed = op.next, op.failed
}

// tearProgram leaves a page blank-looking, garbled, or readable now and not later.
// Most often a torn upper page takes its lower page with it.
func (c *Chip) tearProgram(op *operation, r *detmath.Rand) {
	b, i := c.locate(op.page)
	outcomes := [...]flaw{scarred, garbled, weakOnce, weakTwice}
	outcome := outcomes[r.Below(4)]
	scripted := c.script.tear != TearAtRandom
	if scripted {
		outcome = outcomes[c.script.tear-TearBlank]
	}
	if outcome == scarred {
		c.undo(op, b)
	} else if b.flaw(i) == garbled {
		outcome = garbled // it was going to fail, and a cut cannot improve on that
	}
	b.setFlaw(i, outcome, c.cfg.PagesPerBlock)

	lower := c.cfg.Partner(i)
	if lower < i && (r.Below(4) != 0 || scripted) {
		c.Destroy(op.page - Page(i-lower))
	}
}

// tearErase leaves a block looking blank but unfit to program, or with part of its pages garbled.
func (c *Chip) tearErase(op *operation, r *detmath.Rand) {
	b, _ := c.locate(op.page)
	c.undo(op, b)
	b.erases++
	tear := c.script.tear
	if tear == TearBlank || tear == TearAtRandom && r.Below(2) == 0 {
		b.blank()
	}
	for i := range c.cfg.PagesPerBlock {
		switch {
		case i >= int(b.next):
			b.setFlaw(i, scarred, c.cfg.PagesPerBlock)
		case tear == TearGarbled || tear == TearAtRandom && r.Below(4) != 0:
			c.Destroy(op.page + Page(i))
		}
	}
}
