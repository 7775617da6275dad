package nand

import (
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/media"
)

// changeLog knows what has been saved, so that a later Save can give only the changes.
type changeLog struct {
	saved   []savedBlock
	changed []Block
}

type savedBlock struct {
	erases, reads uint32
	next          uint16
	partWear      uint8
	changed       bool
}

func (l *changeLog) touch(b Block) {
	if l.saved != nil && !l.saved[b].changed {
		l.saved[b].changed = true
		l.changed = append(l.changed, b)
	}
}

// Unsaved reports whether anything has settled, or been cut, since the last Save or Load.
func (c *Chip) Unsaved() bool { return len(c.changes.changed) > 0 }

// Save records the chip as of the last Settle: all of it, or what has changed since the last Save or Load.
// docs/formats.md gives the sequence.
func (c *Chip) Save(r media.Recorder, all bool) {
	c.forgetSettled()
	l := &c.changes
	if all {
		*l = changeLog{saved: make([]savedBlock, len(c.blocks))}
		for b := range c.blocks {
			if c.blocks[b].erases > 0 || c.blocks[b].partWear > 0 || c.blocks[b].next > 0 || c.blocks[b].flaws != nil {
				l.touch(Block(b))
			}
		}
	}
	settled := make(map[Block]*block, len(l.changed))
	for _, b := range l.changed {
		twin := c.blocks[b]
		twin.shared = true // so that undoing leaves the real block alone
		settled[b] = &twin
	}
	for _, op := range slices.Backward(c.inFlight) {
		if b := settled[c.blockOf(op.page)]; b != nil {
			c.undo(&op, b)
		}
	}
	r.Uint(c.random.State())
	r.Uint(math.Float64bits(c.nextError))
	r.Uint(uint64(len(l.changed)))
	for _, address := range l.changed {
		b, from := settled[address], uint16(0)
		if old := l.saved[address]; old.erases == b.erases && old.partWear == b.partWear {
			from = min(old.next, b.next)
		}
		r.Uint(uint64(address))
		c.saveBlock(r, b, int(from))
		l.saved[address] = savedBlock{erases: b.erases, reads: b.reads, next: b.next, partWear: b.partWear}
	}
	l.changed = l.changed[:0]
}

// A block's condition is these bits, and above them its part of a cycle's wear.
const (
	failedBit = 1 << iota
	slcBit
	partWearShift = iota
)

func (b *block) condition() uint64 {
	word := uint64(b.partWear) << partWearShift
	if b.failed {
		word |= failedBit
	}
	if b.isSLC {
		word |= slcBit
	}
	return word
}

func (b *block) setCondition(word uint64) {
	b.failed = word&failedBit != 0
	b.isSLC = word&slcBit != 0
	b.partWear = uint8(word >> partWearShift)
}

func (c *Chip) saveBlock(r media.Recorder, b *block, from int) {
	flaws := 0
	for i, f := range b.flaws {
		if f != sound {
			flaws = i + 1
		}
	}
	for _, n := range []uint64{uint64(b.erases), uint64(b.reads), uint64(b.written), b.condition(), uint64(b.failsAt), uint64(b.next), uint64(from)} {
		r.Uint(n)
	}
	var page Contents
	for i := from; i < int(b.next); i++ {
		b.load(i, c.chunks, &page)
		r.Uint(page.Seq >> 56)
		r.Uint(page.Seq << 8 >> 8)
		for j := range c.chunks {
			r.Uint(uint64(page.Labels[j]))
			r.Chunk(page.Data[j])
		}
	}
	r.Uint(uint64(flaws))
	for _, f := range b.flaws[:flaws] {
		r.Uint(uint64(f))
	}
}

// Load applies what one Save recorded to a chip of the same Config that has had the earlier ones.
func (c *Chip) Load(p media.Player) {
	if c.changes.saved == nil {
		c.changes.saved = make([]savedBlock, len(c.blocks))
	}
	c.random = detmath.Resume(p.Uint(math.MaxUint64))
	c.nextError = math.Float64frombits(p.Uint(math.Float64bits(1e3)))
	for range p.Uint(uint64(len(c.blocks))) {
		address := p.Uint(uint64(len(c.blocks) - 1))
		b := &c.blocks[address]
		c.loadBlock(p, b)
		c.changes.saved[address] = savedBlock{erases: b.erases, reads: b.reads, next: b.next, partWear: b.partWear}
	}
}

// keepFirst drops all but so many pages.
func (b *block) keepFirst(pages uint16, chunks int) {
	if pages == 0 {
		b.data = nil
	} else if b.data != nil && pages < b.next {
		b.unshare()
		clear(b.data[int(pages)*chunks:])
	}
	b.next = pages
}

func (c *Chip) loadBlock(p media.Player, b *block) {
	pages := c.cfg.PagesPerBlock
	b.erases = uint32(p.Uint(math.MaxUint32))
	b.reads = uint32(p.Uint(math.MaxUint32))
	b.written = media.Time(p.Uint(math.MaxInt64))
	b.setCondition(p.Uint(wearParts<<partWearShift - 1))
	b.failsAt = uint16(p.Uint(never))
	b.flaws = nil
	next := uint16(p.Uint(uint64(pages)))
	b.keepFirst(uint16(p.Uint(uint64(min(next, b.next)))), c.chunks) // the pages that an earlier Save has given
	for b.next < next {
		page := Contents{Seq: p.Uint(0xff)<<56 | p.Uint(1<<56-1)}
		for j := range c.chunks {
			page.Labels[j] = uint32(p.Uint(math.MaxUint32))
			page.Data[j] = p.Chunk()
			page.HasData = page.HasData || page.Data[j] != nil
		}
		b.store(int(b.next), c.chunks, pages, &page)
	}
	for i := range int(p.Uint(uint64(pages))) {
		b.setFlaw(i, flaw(p.Uint(uint64(weakTwice))), pages)
	}
}
