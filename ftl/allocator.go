package ftl

import "github.com/ssdsim/ssdsim/media"

// allocator finds the open block for each page, and opens blocks as the frontiers need them.
// If a block that it returns is not open, there was none to be had.
type allocator struct {
	*common
	log       *entryLog
	pool      *blockPool
	scanList  *scanList
	frontiers *frontiers
	journal   *journal
}

// forStream returns the block for a stream's next page. It opens only blocks of the scan list,
// so that a mount knows where to look.
func (a *allocator) forStream(fr *frontier, at media.Time) *openBlock {
	first := fr.turn
	b := fr.takeTurn()
	if b.isOpen {
		return b
	}
	if len(a.scanList.preallocated) == 0 {
		a.preallocate(at)
	}

	// Blocks that filled up together are opened together, so that their erases overlap.
	for i := range fr.blocks {
		next := &fr.blocks[(first+i)%len(fr.blocks)]
		if !next.isOpen && len(a.scanList.preallocated) > 0 {
			a.frontiers.open(fr, next, a.scanList.takePreallocated(a.log.end()), at)
		}
	}
	return b
}

// preallocate commits, since that is what puts new blocks on the scan list.
// It pays for padding only if a commit of the safe entries would yield none.
func (a *allocator) preallocate(at media.Time) {
	safeEnd := a.frontiers.safeEnd()
	tooFewFree := a.pool.free()+a.pool.releasable(safeEnd) <= a.minFree
	listStaysFull := a.scanList.leftAfter(safeEnd) >= a.maxScanList
	if tooFewFree || listStaysFull {
		a.journal.commit(commitAll, at)
	} else {
		a.journal.commit(commitUnpadded, at)
	}
}

// forCollector returns the block for the collector's next page. When free blocks are short its stripe
// narrows, and only with no open block at all may it go below minFree.
func (a *allocator) forCollector(at media.Time) *openBlock {
	fr := &a.frontiers.collector
	var b *openBlock
	for range fr.blocks {
		b = fr.takeTurn()
		if b.isOpen {
			return b
		}
		if a.pool.free() == a.minFree && a.pool.releasable(a.frontiers.safeEnd()) > 0 {
			a.journal.commit(commitUnpadded, at)
		}
		if a.pool.free() > a.minFree {
			return a.openFree(fr, b, at)
		}
	}

	// The earlier victims come back before another block is spent, so that the shortage cannot grow.
	if len(a.pool.emptied) > 0 {
		a.journal.commit(commitAll, at)
	}
	return a.openFree(fr, b, at)
}

// forTemporary returns the block of the temporary frontier. It never commits, since a mount must take effect in one commit.
func (a *allocator) forTemporary(at media.Time) *openBlock {
	fr := &a.frontiers.temporary
	b := &fr.blocks[0]
	if b.isOpen {
		return b
	}
	return a.openFree(fr, b, at)
}

func (a *allocator) openFree(fr *frontier, b *openBlock, at media.Time) *openBlock {
	if a.pool.free() == 0 {
		a.fail(errNoSpace)
		return b
	}
	a.frontiers.open(fr, b, a.pool.take(&fr.plane), at)
	return b
}
