package ftl

import (
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/nand"
)

// Status is how the chip's blocks are spent, as the firmware knows it.
type Status struct {
	Blocks         int
	ReserveBlocks  int // bad, standing in for bad ones, or spare
	MetadataBlocks int
	FactoryBad     int
	GrownBad       int
	Spares         int // blocks that may yet go bad before the drive is read-only
	FreePages      int
	EraseCounts    []uint32 // of each block below the reserve; not to be changed
}

// Status returns the present state.
func (f *FTL) Status() Status {
	s := Status{
		Blocks: f.geo.Blocks, ReserveBlocks: f.reserve, MetadataBlocks: f.metadata(),
		Spares: max(0, f.table.Spares()-systemSpares), FreePages: f.freePages, EraseCounts: f.wear.Counts(),
	}
	s.FactoryBad, s.GrownBad = f.table.Bad()
	return s
}

// Audit recounts the free, valid and stale space from the map, and reports where the firmware's books differ.
func (f *FTL) Audit() error {
	valid, mapped, marked := make([]int, f.usable), 0, 0
	for c, e := range f.entries {
		if e == 0 {
			continue
		}
		if !f.isValid(e.slot()) {
			return fmt.Errorf("chunk %d is in slot %d, which is marked stale", c, e.slot())
		}
		valid[e.slot()>>f.blockShift]++
		mapped++
	}
	for _, word := range f.valid {
		marked += bits.OnesCount64(word)
	}
	if marked != mapped {
		return fmt.Errorf("%d slots are marked valid for %d mapped chunks", marked, mapped)
	}
	var states [blockMetadata + 1]int
	for b, info := range f.blocks {
		states[info.state]++
		if valid[b] != int(info.valid) || valid[b] > 0 && info.state != blockFull && info.state != blockBusy {
			return fmt.Errorf("block %d, in state %d, holds %d chunks and is booked for %d", b, info.state, valid[b], info.valid)
		}
	}
	if f.err != nil {
		return nil // it stopped in the middle of moving blocks between the lists
	}
	busy, free := len(f.allotted), (f.wear.Free()+len(f.pending)+len(f.allotted))*f.geo.PagesPerBlock
	for _, fr := range [...]*frontier{&f.host, &f.collector, &f.cold} {
		for _, l := range fr.lanes {
			if l.open {
				busy, free = busy+1, free+f.geo.PagesPerBlock-l.next
			}
		}
	}
	if booked := [...]int{f.wear.Free(), busy, f.full, len(f.pending), f.metadata()}; booked != states || free != f.freePages {
		return fmt.Errorf("blocks by state are %v and booked as %v; %d pages are free and %d booked", states, booked, free, f.freePages)
	}
	return nil
}

// Physical returns the block of the chip that holds a block below the reserve.
func (f *FTL) Physical(b nand.Block) nand.Block { return f.table.Physical(b) }
