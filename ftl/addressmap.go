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
	mapped  int // entries

	// A large map takes memory only where it is written.
	isSparse bool
	loaded   []bool // by segment: a mount has put entries there
}

func newAddressMap(c *common, pool *blockPool, log *entryLog) addressMap {
	const mostDenseEntries = 32 << 20
	m := addressMap{
		common: c, pool: pool, log: log,
		valid:    newChunkSet(c.usableBlocks * c.chunksPerBlock()),
		isSparse: c.logicalChunks > mostDenseEntries,
		loaded:   make([]bool, c.mapSegments()),
	}
	makeEntries := hugemem.Make[mapEntry]
	if m.isSparse {
		makeEntries = hugemem.MakeSparse[mapEntry]
	}
	m.entries = makeEntries(c.mapSegments() * mapSegment)[:c.logicalChunks]
	return m
}

// speedUpIfFilling gives a sparse map huge pages once it has so many entries that they cost little more.
func (m *addressMap) speedUpIfFilling() {
	if m.isSparse && m.mapped > m.logicalChunks/8 {
		m.isSparse = false
		hugemem.MakeDense(m.entries)
	}
}

// validIn returns a bit for each chunk of a page that the map names.
func (m *addressMap) validIn(p nand.Page) uint64 {
	return m.valid.bits(m.chunkAt(p, 0), flashChunk(m.chunksPerPage))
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
	m.mapped++
	m.pool.blocks[m.blockOfChunk(to)].valid++
}

func (m *addressMap) unmap(c logicalChunk) {
	entry := m.entries[c]
	if entry == unmapped {
		return
	}
	m.entries[c] = unmapped
	m.valid.remove(entry.address())
	m.mapped--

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

// segment returns the entries that a checkpoint packs together.
func (m *addressMap) segment(i int) []mapEntry { return m.entries[i*mapSegment : (i+1)*mapSegment] }

// load and loadTrim are for a mount, and leave the valid bits to rebuildValid.
func (m *addressMap) load(c logicalChunk, to flashChunk) {
	m.entries[c] = entryFor(to)
	m.loaded[c/mapSegment] = true
}

func (m *addressMap) loadTrim(first, end int) {
	for first < end {
		segment := first / mapSegment
		next := min((segment+1)*mapSegment, end)
		if m.loaded[segment] {
			clear(m.entries[first:next])
		}
		first = next
	}
}

// rebuildValid works out the valid bits and counts from entries that a mount has loaded.
func (m *addressMap) rebuildValid() error {
	for segment, isLoaded := range m.loaded {
		if !isLoaded {
			continue
		}
		first := segment * mapSegment
		if err := m.rebuildRange(first, min(first+mapSegment, m.logicalChunks)); err != nil {
			return err
		}
	}
	return nil
}

func (m *addressMap) rebuildRange(first, end int) error {
	for c := first; c < end; c++ {
		entry := m.entries[c]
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
