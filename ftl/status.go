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
	MappedChunks   int      // of the host's space, that take room on flash
	EraseCounts    []uint32 // of each block below the reserve; not to be changed
}

// Status returns the present state.
func (f *FTL) Status() Status {
	s := Status{
		Blocks: f.geo.Blocks, ReserveBlocks: f.array.ReserveBlocks, MetadataBlocks: f.metadataBlocks(),
		Spares: f.raw.SparesLeft(), FreePages: f.pool.freePages, EraseCounts: f.wear.leveler.Counts(),
	}
	s.MappedChunks = f.addresses.mapped
	s.FactoryBad, s.GrownBad = f.raw.Table.Bad()
	return s
}

// Physical returns the block of the chip that holds a block below the reserve.
func (f *FTL) Physical(b nand.Block) nand.Block { return f.raw.Table.Physical(b) }

// Audit recounts the free, valid and stale space from the map, and reports where the firmware's own counts differ.
func (f *FTL) Audit() error {
	if err := f.addresses.audit(); err != nil {
		return err
	}
	if f.err != nil {
		return nil // it stopped in the middle of moving blocks between the lists
	}
	pool := &f.pool
	var states [blockMetadata + 1]int
	for _, info := range pool.blocks {
		states[info.state]++
	}
	busy := len(f.scanList.preallocated)
	freePages := (pool.free() + len(pool.emptied) + busy) * f.geo.PagesPerBlock
	for _, b := range f.frontiers.openBlocks {
		busy++
		freePages += f.roomIn(b)
	}
	busy += len(f.cache.folding)
	if f.collector.victim.isChosen {
		busy++
	}
	listed := [...]int{pool.free(), busy, pool.full, len(pool.emptied), len(pool.cached), f.metadataBlocks()}
	if listed != states || freePages != pool.freePages {
		return fmt.Errorf("blocks by state are %v and booked as %v; %d pages are free and %d booked",
			states, listed, freePages, pool.freePages)
	}
	return nil
}

// audit holds the valid bits, and each block's count of them, against the map.
func (m *addressMap) audit() error {
	valid := make([]int, m.usableBlocks)
	mapped, marked := 0, 0
	for c, entry := range m.entries {
		if entry == unmapped {
			continue
		}
		if !m.valid.has(entry.address()) {
			return fmt.Errorf("chunk %d is at %d, which is marked stale", c, entry.address())
		}
		valid[m.blockOfChunk(entry.address())]++
		mapped++
	}
	for _, word := range m.valid {
		marked += bits.OnesCount64(word)
	}
	if marked != mapped || m.mapped != mapped {
		return fmt.Errorf("%d chunks are marked valid and %d counted, for %d that are mapped", marked, m.mapped, mapped)
	}
	for b, info := range m.pool.blocks {
		mayHaveData := info.state == blockFull || info.state == blockBusy || info.state == blockCached
		if valid[b] != int(info.valid) || valid[b] > 0 && !mayHaveData {
			return fmt.Errorf("block %d, in state %d, holds %d chunks and is booked for %d", b, info.state, valid[b], info.valid)
		}
	}
	return nil
}
