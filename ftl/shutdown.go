package ftl

import (
	"fmt"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// A mount after a cut cannot trust the blocks that were open, and opening others costs erases.
// After a shutdown it may go on in them, as long as it can tell that nothing has been programmed since.
// So the journal's page after a shutdown's commit is the in-use mark: it is programmed before anything else is.

// Shutdown saves the buffer, commits the journal, and returns the time from which the power may go.
// The next mount then continues the open blocks. Requests may still follow, but none may be in progress.
func (f *FTL) Shutdown(at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	at = f.flush(at)
	f.logReadCounts(1, false)
	if !f.journal.shutDown || len(f.journal.words) > 0 {
		f.commitWith(at, commitShutdown)
	}
	f.unsaved = f.unsaved && f.err != nil
	f.checkWornOut(at)
	return max(at, f.journal.safeAt, f.fence)
}

// logOpenBlocks ends the entries of a shutdown's commit.
func (f *FTL) logOpenBlocks() {
	for entry, fr := range [...]*frontier{&f.host, &f.collector} {
		for _, l := range fr.lanes {
			if l.open {
				f.journal.add(entryHostBlock+uint32(entry), uint32(l.block), uint32(l.next))
			}
		}
	}
	f.journal.add(entryShutdown, 0, 0)
}

// markInUse must precede the first program or erase after a shutdown. The mark only has to be other
// than blank, so it does no harm if an earlier try was torn.
func (f *FTL) markInUse(at media.Time) {
	j := &f.journal
	if !j.shutDown {
		return
	}
	defer f.enter(Journaling)()
	j.shutDown = false
	mark := f.geo.Page(f.journalPair(j.pair)[0], f.lowerPages[j.page])
	j.page++
	marked := f.program(mark, &f.padding, &f.counters.MetadataPrograms, max(at, j.safeAt))
	f.fence = max(f.fence, marked)
}

// resume takes up the frontiers, the tail and the journal where a shutdown left them.
func (f *FTL) resume(last *lastCommit, at media.Time) (media.Time, error) {
	for _, t := range last.tail {
		f.blocks[t.block].state = blockBusy
		entry := tailBlock{block: t.block, last: unwritten}
		if !t.begun {
			entry.first = unwritten
			f.allotted = append(f.allotted, t.block)
		}
		f.tail = append(f.tail, entry)
	}
	frontiers := [...]*frontier{&f.host, &f.collector}
	for i, fr := range frontiers {
		if len(last.open[i]) > len(fr.lanes) {
			return at, fmt.Errorf("the journal cannot have %d blocks open in one stream", len(last.open[i]))
		}
		for k, l := range last.open[i] {
			fr.lanes[k] = l
			f.blocks[l.block].state = blockBusy
			f.freePages += f.geo.PagesPerBlock - l.next
		}
	}
	if err := f.bindMap(); err != nil {
		return at, err
	}
	f.freePages += len(f.allotted) * f.geo.PagesPerBlock
	for _, b := range f.fileBlocks() {
		f.releaseEmpty(b)
	}
	f.journal.pair, f.journal.page, f.journal.shutDown = last.pair, last.nextPage, true

	done := at
	for _, fr := range frontiers {
		for k := range fr.lanes {
			done = max(done, f.closeIfTired(fr, &fr.lanes[k], at))
		}
	}
	return done, nil
}

// closeIfTired keeps new data out of an open block that has aged while the power was off.
func (f *FTL) closeIfTired(fr *frontier, l *lane, at media.Time) media.Time {
	if !l.open || l.next == 0 {
		return at
	}
	p := f.readPage(nand.Page(l.block)<<f.pageShift, at)
	if p.bad != 0 || f.isTired(p) {
		f.close(fr, l)
	}
	return p.done
}
