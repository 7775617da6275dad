package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// This file is for speed alone. It relocates many pages with one call of the chip, and must leave
// exactly the state that the page-by-page path in relocate.go would.

// readBulk adds wanted chunks to the buffer, up to the first page that has data or a bit error. It returns those that are left.
func (r *relocator) readBulk(first nand.Page, wanted uint64, at media.Time) (left uint64) {
	chunkBytes := media.ChunkSectors * r.raw.ECC.SectorBytes()
	pages, left := r.raw.Chip.ReadRun(r.raw.Physical(first), wanted, chunkBytes, at, &r.buffer.Batch)
	r.counters.Reads += uint64(pages)
	return left
}

// writeBulk writes whole pages of chunks, as long as they neither open nor close a block, and returns how
// many chunks that was. They must have no data, and be all that is left of the buffer.
func (r *relocator) writeBulk(chunks nand.Batch, fr *frontier, counter *uint64) int {
	if next := fr.ahead(0).next; next == 0 || next == r.geo.PagesPerBlock-1 {
		return 0
	}
	targets := r.targets[:0]
	for k := range fr.blocks {
		b := fr.ahead(k)
		if !b.isOpen {
			chunks.Label = chunks.Label[:min(len(chunks.Label), k*r.chunksPerPage)]
			break
		}
		targets = append(targets, nand.Stream{Block: r.raw.Table.Physical(b.block), Seq: r.frontiers.relocatedSeq(fr, b)})
	}
	r.targets = targets

	pages, done := r.raw.Chip.ProgramRun(targets, chunks, r.raw.Fence)
	if pages == 0 {
		return 0
	}
	labels := chunks.Label[:pages*r.chunksPerPage]
	if r.buffer.isScattered {
		r.addresses.invalidateEach(labels)
	} else {
		r.addresses.invalidateBulk(labels)
	}
	r.frontiers.appendBulk(fr, labels)
	fr.end.programs = max(fr.end.programs, done)
	r.pool.freePages -= pages
	*counter += uint64(pages)
	return len(labels)
}

// invalidateBulk makes stale the old copies of chunks that lie in order in one victim, with no valid chunk between them.
func (m *addressMap) invalidateBulk(labels []uint32) {
	first := m.entries[labels[0]].address()
	last := m.entries[labels[len(labels)-1]].address()
	m.valid.setRange(first, last+1, false)
	m.pool.blocks[m.blockOfChunk(first)].valid -= uint16(len(labels))
}

// invalidateEach makes stale the old copies of chunks in blocks that are busy.
func (m *addressMap) invalidateEach(labels []uint32) {
	for _, label := range labels {
		address := m.entries[label].address()
		m.valid.remove(address)
		m.pool.blocks[m.blockOfChunk(address)].valid--
	}
}

// appendBulk books pages that have been programmed to a frontier's blocks in turn.
func (s *frontiers) appendBulk(fr *frontier, labels []uint32) {
	pages, width := len(labels)>>s.chunkShift, len(fr.blocks)
	firstPosition := s.log.end()
	entries := s.log.extend(pages + len(labels))

	var room [maxStripe]nand.Page
	next := room[:width] // the next page of each block, in the order of their turns
	for k := range next {
		next[k] = s.nextPage(fr.ahead(k))
	}
	turns := s.addresses.mapBulk(labels, next, entries)

	for k := range min(pages, width) {
		b := fr.ahead(k)
		first := s.nextPage(b)
		count := int(next[k] - first)
		for i := max(0, count-len(b.recent)); i < count; i++ {
			earlierPages := k + i*width
			*b.positionOf(b.next + i) = firstPosition + logPosition(earlierPages*(1+s.chunksPerPage))
		}
		b.next += count
		s.addresses.valid.setRange(s.chunkAt(first, 0), s.chunkAt(next[k], 0), true)
		s.pool.blocks[b.block].valid += uint16(count * s.chunksPerPage)
	}
	fr.skipTurns(turns)
}

// extend adds so many words of page entries to the log, for the caller to fill.
func (l *entryLog) extend(words int) []uint32 {
	before := len(l.words)
	l.words = slices.Grow(l.words, words)[:before+words]
	l.changed = true
	return l.words[before:]
}

// mapBulk maps the labels to the pages in next, which it takes in turn and advances, and fills in their
// log entries. It returns whose turn it then is.
func (m *addressMap) mapBulk(labels []uint32, next []nand.Page, logEntries []uint32) (turn int) {
	entries, chunksPerPage := m.entries, flashChunk(m.chunksPerPage)
	word := 0
	for i := 0; i < len(labels); {
		p := next[turn]
		next[turn]++
		logEntries[word] = uint32(p)
		word++

		first := flashChunk(p) * chunksPerPage
		for address := first; address < first+chunksPerPage; address++ {
			label := labels[i]
			entries[label] = entryFor(address)
			logEntries[word] = label
			word++
			i++
		}
		turn++
		if turn == len(next) {
			turn = 0
		}
	}
	return turn
}
