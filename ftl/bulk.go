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
	m.valid.removeRange(first, int(last-first)+1)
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
	entryWords := 1 + s.chunksPerPage
	firstPosition := s.log.end()
	entries := s.log.extend(pages * entryWords)

	for k := range min(pages, width) {
		b := fr.ahead(k)
		first := s.nextPage(b)
		var count int
		if s.chunksPerPage == 1 {
			count = mapSingles(s.addresses.entries, labels, k, width, first, entries)
		} else {
			count = s.addresses.mapBulk(labels[k<<s.chunkShift:], width, first, entries[k*entryWords:])
		}
		b.advance(count, firstPosition+logPosition(k*entryWords), logPosition(width*entryWords))
		s.addresses.valid.addRange(s.chunkAt(first, 0), count<<s.chunkShift)
		s.pool.blocks[b.block].valid += uint16(count << s.chunkShift)
	}
	fr.skipTurns(pages % width)
}

// advance passes so many pages, whose log entries lie from first on, a stride apart.
func (b *openBlock) advance(pages int, first, stride logPosition) {
	for i := max(0, pages-len(b.recent)); i < pages; i++ {
		*b.positionOf(b.next + i) = first + logPosition(i)*stride
	}
	b.next += pages
}

// extend adds so many words of page entries to the log, for the caller to fill.
func (l *entryLog) extend(words int) []uint32 {
	before := len(l.words)
	l.words = slices.Grow(l.words, words)[:before+words]
	l.changed = true
	return l.words[before:]
}

// mapBulk maps the pages that one block of a stripe gets to those from first on, fills in their log entries, and counts them.
// The first of the labels and of the log entries are that block's.
func (m *addressMap) mapBulk(labels []uint32, width int, first nand.Page, logEntries []uint32) (pages int) {
	entries, chunks := m.entries, m.chunksPerPage
	p := first
	for turn := 0; turn*chunks < len(labels); turn += width {
		entry := logEntries[turn*(1+chunks):][:1+chunks]
		entry[0] = uint32(p)
		for j, label := range labels[turn*chunks:][:chunks] {
			entries[label] = entryFor(m.chunkAt(p, j))
			entry[1+j] = label
		}
		p++
	}
	return int(p - first)
}

// mapSingles is mapBulk for pages of one chunk, and for the kth block. It is small enough to be inlined.
func mapSingles(entries []mapEntry, labels []uint32, k, width int, first nand.Page, logEntries []uint32) (pages int) {
	for ; k < len(labels); k += width {
		p := uint32(first) + uint32(pages)
		entries[labels[k]] = entryFor(flashChunk(p))
		logEntries[2*k+1] = labels[k]
		logEntries[2*k] = p
		pages++
	}
	return pages
}
