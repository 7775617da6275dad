package ftl

import (
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
)

// A mount after a cut cannot trust the blocks that were open, and opening others costs erases.
// After a shutdown it may go on in them, as long as it can tell that nothing has been programmed since.
// So the journal's page after a shutdown's commit is the in-use mark: it is programmed before any usable block is touched.

// Shutdown saves the buffer, commits the journal, and returns the time from which the power may go.
// The next mount then continues the open blocks. Requests may still follow, but none may be in progress.
func (f *FTL) Shutdown(at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	f.background.dueAt = media.Never // the power may go at any time now
	at = f.writer.flush(at)
	f.wear.logReadCounts(1)
	if !f.journal.shutDown || len(f.log.words) > 0 || f.journal.wantCheckpoint {
		f.journal.commit(commitShutdown, at)
	}
	f.writer.noteFlushed()
	f.writer.stopIfWornOut(at)
	return max(at, f.log.commitDone, f.raw.Fence)
}

// streamShift places the stream in the second argument of an entryHostBlock.
const streamShift = 16

// logOpenBlocks ends the entries of a shutdown's commit.
func (j *journal) logOpenBlocks() {
	for fr, b := range j.frontiers.openBlocks {
		if fr.takesHostPages() {
			j.log.add(entryHostBlock, uint32(b.block), uint32(fr.stream<<streamShift|b.next))
		} else {
			j.log.add(entryCollectorBlock, uint32(b.block), uint32(b.next))
		}
	}
	j.log.add(entryShutdown, 0, 0)
}

// markInUse must precede the first program or erase after a shutdown. The mark only has to be other
// than blank, so it does no harm if an earlier try was torn.
func (j *journal) markInUse(at media.Time) {
	if j.shutDown {
		j.writeInUseMark(at)
	}
}

func (j *journal) writeInUseMark(at media.Time) {
	defer j.enter(Journaling)()
	j.shutDown = false
	address, mark := j.address(0, j.page), rawflash.EmptyPage()
	j.page++
	marked := j.flash.program(address, &mark, &j.counters.MetadataPrograms, max(at, j.log.commitDone))

	raw := j.flash.raw
	raw.Fence = max(raw.Fence, marked)
}
