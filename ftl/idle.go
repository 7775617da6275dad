package ftl

import (
	"cmp"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

const defaultIdleCommit = 30 * time.Second

// idleUntil does the firmware's own work that falls due by a time, in the order in which it does.
func (f *FTL) idleUntil(until media.Time) {
	b := &f.buffer
	if b.staged > 0 && b.ready+f.cfg.IdleFlush <= until && f.err == nil {
		b.ready += f.cfg.IdleFlush
		f.programStaged()
		f.commitAfter(b.ready)
	}
	for min(f.commitAt, f.scrubber.next) <= until && f.err == nil {
		if f.commitAt <= f.scrubber.next {
			f.commitIdle()
		} else {
			f.patrol()
		}
	}
}

// commitAfter sets the idle timer from the end of some work.
func (f *FTL) commitAfter(done media.Time) {
	f.commitAt = done + cmp.Or(f.cfg.IdleCommit, defaultIdleCommit)
}

// commitIdle puts the addresses of the last pages in the journal, where they outlast the pages' own tags.
func (f *FTL) commitIdle() {
	at := f.commitAt
	f.commitAt = media.Never
	f.logReadCounts(f.readsWorthSaving(), false)
	if f.journal.changed {
		f.commit(at, true)
		f.checkWornOut(at)
	}
}
