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
	left := len(chunks.Label)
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
	switch {
	case r.buffer.isScattered:
		r.addresses.invalidateEach(labels)
	case len(labels) == left:
		r.addresses.invalidateUpTo(r.buffer.last, len(labels))
	default:
		r.addresses.invalidateUpTo(r.addresses.entries[labels[len(labels)-1]].address(), len(labels))
	}
	r.frontiers.appendBulk(fr, labels)
	fr.end.programs = max(fr.end.programs, done)
	r.pool.freePages -= pages
	*counter += uint64(pages)
	return len(labels)
}

// invalidateUpTo makes stale the chunks of a victim up to the last, of which so many are valid.
func (m *addressMap) invalidateUpTo(last flashChunk, valid int) {
	b := m.blockOfChunk(last)
	first := m.firstChunkOf(b)
	m.valid.removeRange(first, int(last-first)+1)
	m.pool.blocks[b].valid -= uint16(valid)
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
	chunks, width := s.chunksPerPage, len(fr.blocks)
	pages, entryWords := len(labels)>>(s.chunkShift&31), 1+chunks
	rounds, rest := pages/width, pages%width
	position := s.log.end()

	var room [maxStripe]nand.Page
	firstPages := room[:min(pages, width)] // in the order of the blocks' turns
	for k := range firstPages {
		b := fr.ahead(k)
		first, count := s.nextPage(b), rounds
		if k < rest {
			count++
		}
		firstPages[k] = first
		s.pool.blocks[b.block].valid += uint16(count * chunks)
		s.addresses.valid.addRange(s.chunkAt(first, 0), count*chunks)
		b.advance(count, position, logPosition(width*entryWords))
		position += logPosition(entryWords)
	}
	fr.skipTurns(rest)

	s.addresses.mapBulk(labels, firstPages)
	logEntries := s.log.extend(pages * entryWords)
	if !s.cfg.NoMount { // otherwise only their number counts
		s.addresses.logBulk(labels, logEntries)
	}
}

// advance passes so many pages, whose log entries lie from first on, a stride apart.
func (b *openBlock) advance(pages int, first, stride logPosition) {
	end := b.next + pages
	position := first + logPosition(pages)*stride
	for i, oldest := end-1, max(b.next, end-len(b.recent)); i >= oldest; i-- {
		position -= stride
		*b.positionOf(i) = position
	}
	b.next = end
}

// extend adds so many words of page entries to the log, for the caller to fill.
func (l *entryLog) extend(words int) []uint32 {
	before := len(l.words)
	l.words = slices.Grow(l.words, words)[:before+words]
	l.changed = true
	return l.words[before:]
}

// mapBulk maps the labels to pages of some blocks in turn, each from its first page on.
func (m *addressMap) mapBulk(labels []uint32, firstPages []nand.Page) {
	entries, chunks := m.entries, m.chunksPerPage
	turn, round := 0, nand.Page(0)
	takePage := func() nand.Page {
		p := firstPages[turn] + round
		turn++
		if turn == len(firstPages) {
			turn = 0
			round++
		}
		return p
	}
	if chunks == 1 {
		for _, label := range labels {
			entries[label] = entryFor(flashChunk(takePage()))
		}
		return
	}
	for ; len(labels) > 0; labels = labels[chunks:] {
		first := m.chunkAt(takePage(), 0)
		for j, label := range labels[:chunks] {
			entries[label] = entryFor(first + flashChunk(j))
		}
	}
}

// logBulk fills in the log's entries for pages that have just been mapped.
func (m *addressMap) logBulk(labels, logEntries []uint32) {
	entries, chunks := m.entries, m.chunksPerPage
	if chunks == 1 {
		for i, label := range labels {
			logEntries[2*i+1] = label
			logEntries[2*i] = uint32(entries[label].address())
		}
		return
	}
	for ; len(labels) > 0; labels, logEntries = labels[chunks:], logEntries[1+chunks:] {
		logEntries[0] = uint32(m.pageOfChunk(entries[labels[0]].address()))
		for j, label := range labels[:chunks] {
			logEntries[1+j] = label
		}
	}
}
