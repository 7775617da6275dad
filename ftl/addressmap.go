package ftl

import (
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/nand"
)

// mapEntry is a flash chunk plus one, so that untouched memory reads as unmapped.
type mapEntry uint32

const unmapped mapEntry = 0

func entryFor(c flashChunk) mapEntry   { return mapEntry(c + 1) }
func (e mapEntry) address() flashChunk { return flashChunk(e - 1) }

// addressMap is the logical-to-physical map, with a valid bit for each flash chunk.
type addressMap struct {
	*common
	pool *blockPool
	log  *entryLog

	entries []mapEntry // its capacity is whole segments of a checkpoint
	valid   chunkSet
}

func newAddressMap(c *common, pool *blockPool, log *entryLog) addressMap {
	return addressMap{
		common: c, pool: pool, log: log,
		entries: hugemem.Make[mapEntry](c.mapSegments() * mapSegment)[:c.logicalChunks],
		valid:   newChunkSet(c.usableBlocks * c.chunksPerBlock()),
	}
}

// holdsValid reports whether the map names any chunk of a page.
func (m *addressMap) holdsValid(p nand.Page) bool {
	return m.valid.bits(m.chunkAt(p, 0), flashChunk(m.chunksPerPage)) != 0
}

// mapPage logs a page that has been programmed, and maps the chunks that it is labelled with.
func (m *addressMap) mapPage(p nand.Page, labels []uint32) {
	// The entry comes first, so that a block which this empties waits for a commit that has it.
	m.log.addPage(p, labels)
	for i, label := range labels {
		if label != rawflash.NoLabel {
			m.unmap(logicalChunk(label))
			m.set(logicalChunk(label), m.chunkAt(p, i))
		}
	}
}

// trim logs and unmaps the chunks from first up to end, and reports whether any was mapped.
func (m *addressMap) trim(first, end logicalChunk) bool {
	if !slices.ContainsFunc(m.entries[first:end], func(e mapEntry) bool { return e != unmapped }) {
		return false
	}
	m.log.add(entryTrim, uint32(first), uint32(end-first))
	for c := first; c < end; c++ {
		m.unmap(c)
	}
	return true
}

func (m *addressMap) set(c logicalChunk, to flashChunk) {
	m.entries[c] = entryFor(to)
	m.valid.add(to)
	m.pool.blocks[m.blockOfChunk(to)].valid++
}

func (m *addressMap) unmap(c logicalChunk) {
	entry := m.entries[c]
	if entry == unmapped {
		return
	}
	m.entries[c] = unmapped
	m.valid.remove(entry.address())

	b := m.blockOfChunk(entry.address())
	info := &m.pool.blocks[b]
	info.valid--
	if info.state == blockFull {
		m.pool.noteStale(b, info.valid)
	}
}

// owner searches the map for a valid chunk whose tag cannot be read.
func (m *addressMap) owner(address flashChunk) logicalChunk {
	c := slices.Index(m.entries, entryFor(address))
	if c < 0 {
		panic(fmt.Sprintf("ftl: the valid chunk at %d is not in the map", address))
	}
	return logicalChunk(c)
}

// rebuildValid works out the valid bits and counts from entries that a mount has loaded.
func (m *addressMap) rebuildValid() error {
	for c, entry := range m.entries {
		if entry == unmapped {
			continue
		}
		address := entry.address()
		if !m.pool.mayHoldData(m.blockOfChunk(address)) || m.valid.has(address) {
			return fmt.Errorf("the map cannot have chunk %d at %d", c, address)
		}
		m.set(logicalChunk(c), address)
	}
	return nil
}
