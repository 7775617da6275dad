package ftl

import "github.com/ssdsim/ssdsim/media"

// background uses the host's pauses. It issues one step when the last has ended, so a request that
// ends the pause finds at most one ahead of it.
type background struct {
	*common
	pool      *blockPool
	serials   *serials
	frontiers *frontiers
	journal   *journal
	collector *collector
	cache     *slcCache

	dueAt      media.Time // of the next step; Never if there is nothing to do
	burstStart uint64     // the serial number of the first host page since the last pause
	extraPages int        // that it wants free, beyond the threshold
}

// step does the most urgent work that is left, and reports whether there was any.
func (b *background) step() bool {
	at := b.dueAt
	b.sizeForNextBurst()
	mustFold := b.hasCache && b.cfg.IdleFold && b.cache.canFold()
	mustCollect := b.extraPages > 0 && b.collector.isShortOfSpace(b.extraPages)
	if b.journal.pending == nil && !mustFold && !mustCollect {
		b.dueAt = media.Never
		return false
	}

	b.journal.markInUse(at)
	switch {
	case b.journal.pending != nil:
	case mustFold:
		b.collector.collectToThreshold(at)
		b.cache.fold(at)
	case b.collector.collectAhead(b.extraPages, at):
	default:
		b.dueAt = media.Never
		return false
	}
	// Without the host's pages, nothing else would keep the log within the size of a commit.
	if len(b.pool.emptied) >= b.victimsPerCommit {
		b.journal.commit(commitAll, at)
	}
	checkpointed := b.journal.stepCheckpoint(at)
	b.dueAt = max(at, checkpointed, b.frontiers.workDone(), b.journal.log.commitDone)
	return true
}

// sizeForNextBurst expects the host to write as much again as it just has. Space that is kept free is not spare
// for collection, so a host that writes a little at a time should not pay for more.
func (b *background) sizeForNextBurst() {
	written := b.serials.next - b.burstStart
	if written == 0 {
		return
	}
	b.burstStart = b.serials.next
	wanted := max(written, uint64(b.extraPages/2))
	b.extraPages = int(min(wanted, uint64(b.mostIdlePages)))
}
