package nand

import "github.com/ssdsim/ssdsim/media"

// This file is for speed alone. A plain page has no data, no flaw and no bit error, and does not fail.
// Most are, and need only a small part of what a read or a program may have to do.

func (b *block) isPlain() bool { return b.flaws == nil && b.data == nil && b.spares == nil }

// takesPlainPage reports whether a program of the block's next page has nothing to do but store a tag.
func (b *block) takesPlainPage() bool {
	return b.next > 0 && b.next < b.failsAt && !b.failed && !b.shared && !b.isSLC && b.isPlain()
}

// isUnwatched reports whether no cut, probe or script has to know of each program.
func (c *Chip) isUnwatched() bool {
	return !c.cfg.Interruptible && c.probe == nil && len(c.script.programs) == 0
}

// sensePlain is sense for a plain page that is read into a Reading without data. For any other it does nothing, and reports false.
func (c *Chip) sensePlain(b *block, i, length int, start media.Time, out *Reading) bool {
	switch {
	case !b.isPlain(), i >= int(b.next), out.HasData, out.Spare != "":
		return false
	case c.probe != nil, len(c.script.misreads) > 0, c.acceleration.Sampled:
		return false
	case b.reads+1 >= b.rateReads, start >= b.rateUntil:
		return false // the error rate is out of date
	}
	expected := float64(float64(b.rate) * float64(8*length))
	if expected >= c.nextError {
		return false
	}
	c.nextError -= expected
	b.reads++
	out.Flips = out.Flips[:0]
	out.Marked = b.marked
	out.Blank = false
	getTag(b.tagOf(i, c.chunks), &out.Contents)
	return true
}
