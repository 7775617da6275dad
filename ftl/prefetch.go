package ftl

import (
	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const foreseen = 8

// foresight is the chunks that were last expected.
type foresight struct {
	chunks [foreseen]lcn
	next   uint8
}

// Prefetch says where a request will fall, some eight from now. It changes nothing that is simulated: it only brings
// what that request will need into the processor's cache, a step at a time, since each step's address
// comes from the one before.
func (f *FTL) Prefetch(lba media.LBA, read bool) {
	e := &f.foresight
	e.next++
	c := lcn(min(uint64(lba/media.ChunkSectors), uint64(f.mapped-1)))
	e.chunks[e.next%foreseen] = c
	hugemem.Prefetch(&f.entries[c])
	if entry := f.entries[e.chunks[(e.next-3)%foreseen]]; entry != 0 && read {
		f.chip.Prefetch(f.physical(nand.Page(entry.slot()>>f.chunkShift)), 0)
	} else if entry != 0 {
		hugemem.Prefetch(&f.valid[entry.slot()/64])
		hugemem.Prefetch(&f.blocks[entry.slot()>>f.blockShift])
	}
	if entry := f.entries[e.chunks[(e.next-6)%foreseen]]; entry != 0 && read {
		f.chip.Prefetch(f.physical(nand.Page(entry.slot()>>f.chunkShift)), 1)
	}
}

// prefetchVictim is [nand.Chip.Prefetch] for the block that is likely to be collected next. It asks only
// the greedy policy, whose choice is cheap and has no side effect.
func (f *FTL) prefetchVictim(pages int) {
	if g, ok := f.policy.(*greedy); ok && f.full > 0 {
		b := g.Victim()
		hugemem.Prefetch(&f.valid[slot(b)<<f.blockShift/64])
		f.chip.Prefetch(f.physical(f.geo.Page(b, 0)), pages)
	}
}
