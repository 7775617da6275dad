package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/nand"
)

// unloadRun does what unload would for whole, plain pages of one victim that neither open nor close a
// block, and returns how many chunks that was. It keeps the books a lane at a time, not a page at a time.
func (f *FTL) unloadRun(rest nand.Labels, counter *uint64) int {
	fr, streams := &f.collector, f.streams[:0]
	for k := range fr.lanes {
		l := fr.ahead(k)
		if k == 0 && (l.next == 0 || l.next == f.geo.PagesPerBlock-1) {
			return 0
		}
		if !l.open {
			rest.Label = rest.Label[:min(len(rest.Label), k*f.chunks)]
			break
		}
		streams = append(streams, nand.Stream{Block: f.table.Physical(l.block), Seq: f.movedSeq(l)})
	}
	f.streams = streams
	pages, done := f.chip.ProgramRun(streams, rest, f.fence)
	if pages == 0 {
		return 0
	}
	labels := rest.Label[:pages*f.chunks]
	first, last := f.entries[labels[0]].slot(), f.entries[labels[len(labels)-1]].slot()
	f.mark(first, last+1, false)
	f.blocks[first>>f.blockShift].valid -= uint16(len(labels))

	j, position := &f.journal, f.journal.end()
	logged := len(j.words)
	j.words = slices.Grow(j.words, pages+len(labels))[:logged+pages+len(labels)]
	for k := range min(pages, len(streams)) {
		f.bindLane(fr.ahead(k), k, len(streams), labels, j.words[logged:], position)
	}
	fr.turn, fr.done = (fr.turn+pages)%len(fr.lanes), max(fr.done, done)
	f.freePages -= pages
	*counter += uint64(pages)
	return len(labels)
}

// bindLane is bindPage for the pages of a run that went to one lane: page k, and every nth after it.
// The run's journal entries go into words, which begin at position.
func (f *FTL) bindLane(l *lane, k, n int, labels, words []uint32, position uint64) {
	chunks, first := f.chunks, f.geo.Page(l.block, l.next)
	count, s := 0, slot(first)<<f.chunkShift
	for w := k * (chunks + 1); w < len(words); w, count = w+n*(chunks+1), count+1 {
		words[w] = uint32(first) + uint32(count)
	}
	for i := range chunks {
		bindEach(f.entries, labels[k*chunks+i:], uint(n*chunks), words[k*(chunks+1)+1+i:], uint(n*(chunks+1)), s+slot(i), slot(chunks))
	}
	for i := max(0, count-len(l.recent)); i < count; i++ {
		l.recent[(l.next+i)&pairReach] = position + uint64((k+i*n)*(chunks+1))
	}
	l.next += count
	f.mark(s, s+slot(count*chunks), true)
	f.blocks[l.block].valid += uint16(count * chunks)
}

// bindEach maps every nth label to the slots from s on, step apart, and copies it to every mth word.
//
//go:noinline
func bindEach(entries []mapEntry, labels []uint32, n uint, words []uint32, m uint, s, step slot) {
	for i, w := uint(0), uint(0); i < uint(len(labels)) && w < uint(len(words)); i, w, s = i+n, w+m, s+step {
		words[w], entries[labels[i]] = labels[i], mapEntry(s+1)
	}
}

// mark sets or clears the valid bit of the slots from first up to end.
func (f *FTL) mark(first, end slot, valid bool) {
	for s := first; s < end; s = (s | 63) + 1 {
		mask := ^uint64(0) >> (64 - min(end-s, 64)) << (s % 64)
		if f.valid[s/64] &^= mask; valid {
			f.valid[s/64] |= mask
		}
	}
}
