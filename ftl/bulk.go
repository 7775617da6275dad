package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/nand"
)

// unloadRun does what unload would for whole, plain pages of one victim that neither open nor close a
// block, and returns how many chunks that was. It is for speed alone.
func (f *FTL) unloadRun(rest nand.Batch, counter *uint64) int {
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

	f.bindRun(labels)
	fr.done, f.freePages = max(fr.done, done), f.freePages-pages
	*counter += uint64(pages)
	return len(labels)
}

// bindRun is bindPage for pages that were dealt round the collector's lanes. Their old slots have been dropped.
func (f *FTL) bindRun(labels []uint32) {
	fr, j := &f.collector, &f.journal
	pages, position, logged := len(labels)>>f.chunkShift, j.end(), len(j.words)
	j.words = slices.Grow(j.words, pages+len(labels))[:logged+pages+len(labels)]
	var room [maxStripe]uint32
	next := room[:len(fr.lanes)] // the page of each lane, in the order of their turns
	for k := range next {
		next[k] = uint32(f.nextPage(fr.ahead(k)))
	}
	turn := f.mapRun(labels, next, j.words[logged:])
	for k := range min(pages, len(next)) {
		l := fr.ahead(k)
		first := uint32(f.nextPage(l))
		count := int(next[k] - first)
		for i := max(0, count-len(l.recent)); i < count; i++ {
			l.recent[(l.next+i)&pairReach] = position + uint64((k+i*len(next))*(f.chunks+1))
		}
		l.next += count
		f.mark(slot(first)<<f.chunkShift, slot(next[k])<<f.chunkShift, true)
		f.blocks[l.block].valid += uint16(count * f.chunks)
	}
	if fr.turn += turn; fr.turn >= len(next) {
		fr.turn -= len(next)
	}
}

// mapRun maps the labels to the pages in next, which it takes in turn and advances, and writes their
// journal entries. It returns whose turn it then is.
func (f *FTL) mapRun(labels, next, words []uint32) (turn int) {
	entries, chunks, w := f.entries, uint32(f.chunks), 0
	for i := 0; i < len(labels); {
		p := next[turn]
		next[turn], words[w] = p+1, p
		for s := p * chunks; ; {
			label := labels[i]
			i, w, s = i+1, w+1, s+1
			if words[w], entries[label] = label, mapEntry(s); s&(chunks-1) == 0 {
				break
			}
		}
		if w, turn = w+1, turn+1; turn == len(next) {
			turn = 0
		}
	}
	return turn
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
