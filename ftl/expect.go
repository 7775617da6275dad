package ftl

import (
	"github.com/ssdsim/ssdsim/internal/hugemem"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Foresight is how many requests ahead [FTL.Expect] is best told.
const Foresight = 8

// foresight is the chunks that were last expected.
type foresight struct {
	chunks [Foresight]lcn
	next   uint8
}

// Expect says where a request will soon fall. It changes nothing that is simulated: it only brings
// what that request will need into the processor's cache, a step at a time, since each step's address
// comes from the one before.
func (f *FTL) Expect(lba media.LBA, read bool) {
	e := &f.foresight
	e.next++
	c := lcn(min(uint64(lba/media.ChunkSectors), uint64(f.mapped-1)))
	e.chunks[e.next%Foresight] = c
	hugemem.Prefetch(&f.entries[c])
	if entry := f.entries[e.chunks[(e.next-3)%Foresight]]; entry != 0 && read {
		f.chip.ExpectBlock(f.table.Physical(nand.Block(entry.slot() >> f.blockShift)))
	} else if entry != 0 {
		hugemem.Prefetch(&f.valid[entry.slot()/64])
		hugemem.Prefetch(&f.blocks[entry.slot()>>f.blockShift])
	}
	if entry := f.entries[e.chunks[(e.next-6)%Foresight]]; entry != 0 && read {
		f.chip.ExpectPage(f.physical(nand.Page(entry.slot() >> f.chunkShift)))
	}
}
