package hybrid

import (
	"cmp"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

const defaultIdleCommit = 30 * time.Second

// idleUntil does the firmware's own work that falls due by a time, in the order in which it does.
func (f *FTL) idleUntil(until media.Time) {
	for f.err == nil {
		programAt := media.Never
		if !f.buffer.isEmpty() {
			programAt = f.buffer.ready + f.cfg.IdleFlush
		}
		at := min(programAt, f.idleCommitAt, f.scrubber.patrolAt)
		if at > until {
			return
		}
		switch at {
		case programAt:
			f.writer.program(at)
			f.restartIdleTimer(at)
		case f.idleCommitAt:
			f.idleCommitAt = media.Never
			f.wear.noteReadCounts(f.wear.readsWorthSaving())
			f.writer.settle(at)
		default:
			f.scrubber.patrol()
		}
		f.writer.stopIfWornOut(at)
	}
}

func (f *FTL) restartIdleTimer(workDone media.Time) {
	f.idleCommitAt = workDone + cmp.Or(f.cfg.IdleCommit, defaultIdleCommit)
}

// Shutdown saves the buffer, merges every log, and returns the time from which the power may go.
// The next mount then has nothing to recover. Requests may still follow, but none may be in progress.
func (f *FTL) Shutdown(at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	at = f.writer.flush(at)
	for len(f.units.logs) > 0 && f.err == nil {
		at = f.merger.close(f.units.logs[0], at)
	}
	f.units.setBackup(noSlot)
	f.wear.noteReadCounts(1)
	at = f.writer.settle(at)
	f.writer.stopIfWornOut(at)
	return max(at, f.raw.Fence)
}
