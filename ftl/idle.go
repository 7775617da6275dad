package ftl

import (
	"time"

	"github.com/ssdsim/ssdsim/media"
)

const defaultIdleCommit = 30 * time.Second

// idleUntil does the firmware's own work that falls due by a time, in the order in which it does.
func (f *FTL) idleUntil(until media.Time) {
	if f.buffer.chunks > 0 {
		f.programWaitingPages(until)
	}
	for f.err == nil {
		switch next := f.nextIdleWork(); {
		case next > until:
			return
		case next == f.background.dueAt:
			f.workWhileIdle()
		case next == f.idleCommitAt:
			f.commitWhileIdle()
		default:
			f.patrolWhileIdle()
		}
	}
}

func (f *FTL) workWhileIdle() {
	at := f.background.dueAt
	worked := f.background.step()
	if !worked {
		return
	}
	done := f.background.dueAt
	f.countBusy(media.BusyWriting, at, done)
	f.idleCommitAt = min(f.idleCommitAt, done+f.cfg.IdleCommit)
	f.writer.stopIfWornOut(done)
}

func (f *FTL) patrolWhileIdle() {
	at := f.scrubber.patrolAt
	movedData := f.scrubber.patrol()
	if movedData {
		f.idleCommitAt = max(at, f.busyUntil) + f.cfg.IdleCommit // until a commit, a cut would go back to the faded block
	}
}

// programWaitingPages programs each page of the buffer that has waited too long for more data.
func (f *FTL) programWaitingPages(until media.Time) {
	for _, p := range f.buffer.filling {
		if p != nil && p.chunks > 0 && p.ready+f.cfg.IdleFlush <= until && f.err == nil {
			p.ready += f.cfg.IdleFlush
			f.writer.program(p)
			f.restartIdleTimer(p.ready)
		}
	}
}

func (f *FTL) restartIdleTimer(workDone media.Time) {
	f.idleCommitAt = workDone + f.cfg.IdleCommit
	f.background.dueAt = workDone + f.cfg.IdleAfter
}

// nextIdleWork returns when the firmware next has work of its own, apart from pages that wait in the buffer.
func (f *FTL) nextIdleWork() media.Time {
	return min(f.background.dueAt, f.idleCommitAt, f.scrubber.patrolAt)
}

// commitWhileIdle puts the addresses of the last pages in the journal, where they outlast the pages' own tags.
func (f *FTL) commitWhileIdle() {
	at := f.idleCommitAt
	f.idleCommitAt = media.Never
	f.wear.logReadCounts(f.wear.readsWorthSaving())
	if f.log.changed || f.journal.wantCheckpoint {
		f.journal.commit(commitAll, at)
		f.writer.stopIfWornOut(at)
	}
}
