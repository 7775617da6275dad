package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// resume is the mount after a shutdown. Nothing can be torn and the journal has everything,
// so it takes up the scan list, the open blocks and the journal where they were left.
func (r *recovery) resume() {
	r.resumeScanList()
	for _, left := range r.last.openBlocks {
		r.pool.markBusy(left.block)
		b := r.asOpen(left)
		r.pool.freePages += r.roomIn(&b)
	}
	for _, b := range r.pool.closeBlocksWithData() {
		r.pool.addFree(b)
	}
	for _, left := range r.last.openBlocks {
		r.reopen(left)
	}
	r.journal.pair = r.last.markPair
	r.journal.page = r.last.markPage
	r.journal.shutDown = true

	at := r.now
	for fr, b := range r.frontiers.openBlocks {
		r.now = max(r.now, r.closeIfAged(fr, b, at))
	}
	r.now = r.root.tidy(r.roots, r.now)
}

func (r *recovery) resumeScanList() {
	for _, listed := range r.last.scanList {
		r.pool.markBusy(listed.block)
		if listed.eraseCommitted {
			r.scanList.entries = append(r.scanList.entries, scanEntry{block: listed.block, openedAt: beforeMount, closedAt: notYet})
		} else {
			r.scanList.addPreallocated(listed.block)
			r.pool.freePages += r.geo.PagesPerBlock
		}
	}
}

func (r *recovery) asOpen(left blockLeftOpen) openBlock {
	return openBlock{isOpen: true, block: left.block, next: left.next, isSLC: r.hasCache && left.stream != NoStream}
}

// reopen puts a block back in its frontier. If another Placement left it, there may be no place for it, and it is closed.
func (r *recovery) reopen(left blockLeftOpen) {
	b := r.asOpen(left)
	fr := &r.frontiers.collector
	if left.stream != NoStream {
		fr = &r.frontiers.streams[min(left.stream, r.streamCount-1)]
	}
	place := slices.IndexFunc(fr.blocks, func(b openBlock) bool { return !b.isOpen })
	if place < 0 || fr.stream != left.stream {
		r.frontiers.close(fr, &b)
		return
	}
	fr.blocks[place] = b
	r.pool.blocks[b.block].stream = int8(fr.stream)
}

// closeIfAged keeps new data out of an open block that has aged while the power was off.
func (r *recovery) closeIfAged(fr *frontier, b *openBlock, at media.Time) media.Time {
	if b.next == 0 {
		return at
	}
	p := r.raw.Read(r.pageAt(b.block, 0), at)
	if p.Undecoded != 0 || r.raw.ECC.NeedsScrub(p) {
		r.frontiers.close(fr, b)
	}
	return p.Done
}
