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

	var room [maxStripe]nand.Page
	next := room[:min(pages, width)] // the next page of each block, in the order of their turns
	for k := range next {
		next[k] = s.nextPage(fr.ahead(k))
	}
	s.addresses.mapBulk(labels, next, s.log.extend(pages*entryWords))

	for k, end := range next {
		b := fr.ahead(k)
		first := s.nextPage(b)
		count := int(end - first)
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

// mapBulk maps the labels to the pages in next, which it takes in turn and advances, and fills in their log entries.
func (m *addressMap) mapBulk(labels []uint32, next []nand.Page, logEntries []uint32) {
	entries, chunks := m.entries, m.chunksPerPage
	turn := 0
	takePage := func() nand.Page {
		p := next[turn]
		next[turn]++
		turn++
		if turn == len(next) {
			turn = 0
		}
		return p
	}
	if chunks == 1 {
		for i, label := range labels {
			p := takePage()
			entries[label] = entryFor(flashChunk(p))
			logEntries[2*i+1] = label
			logEntries[2*i] = uint32(p)
		}
		return
	}
	for ; len(labels) > 0; labels, logEntries = labels[chunks:], logEntries[1+chunks:] {
		p := takePage()
		logEntries[0] = uint32(p)
		for j, label := range labels[:chunks] {
			entries[label] = entryFor(m.chunkAt(p, j))
			logEntries[1+j] = label
		}
	}
}
