package hybrid

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// backups keeps flushed pages of the logs safe from the programs of the pages that share their cells.
// Padding would do that too, but it would put the log out of order.
type backups struct {
	*common
	flash   *flash
	pool    *slotPool
	units   *unitMap
	journal *journal
	pages   *pageReader

	used   []int // by lane: its pages in the backup slot
	buffer nand.Contents
}

func (l *layout) backupsPerLane() int { return l.width / l.lanes * len(l.array.LowerPages) }

// backupPage is a lower page, so that no later backup can destroy it.
func (l *layout) backupPage(s slot, lane, n int) nand.Page {
	lower := l.array.LowerPages
	return l.pageAt(s, n/len(lower)*l.lanes+lane, lower[n%len(lower)])
}

// protect must precede the program of a position of a log. It returns when that may begin.
func (b *backups) protect(log *openLog, target position, at media.Time) media.Time {
	if log.flushed <= log.copied || !b.cfg.ProtectPairs {
		return at
	}
	endangered := b.partnerOf(target)
	isFlushedHostPage := endangered < target && endangered >= log.copied && endangered < log.flushed
	if !isFlushedHostPage {
		return at
	}

	// A backup stays in its page's lane, whose die has nothing else to do until it is made.
	lane := int(b.places[target].block) % b.lanes
	if b.units.backup == noSlot || b.used[lane] == b.backupsPerLane() {
		at = b.takeSlot(at)
	}
	return b.copyPage(log, endangered, lane, at)
}

// takeSlot drops the backups so far. The commit waits for the programs that they were made for.
func (b *backups) takeSlot(at media.Time) media.Time {
	if !b.journal.makeRoom(at) {
		return at
	}
	s := b.pool.take(slotUse{state: slotBackup})
	b.flash.erase(s, at)
	b.units.setBackup(s)
	clear(b.used)
	return b.journal.commit(at)
}

func (b *backups) copyPage(log *openLog, p position, lane int, at media.Time) media.Time {
	if b.err != nil {
		return at
	}
	page := b.pageIn(log.unit, position(log.holds[p]))
	at = b.pages.load(page, source{slot: log.slot, position: p}, &b.buffer, at)
	b.buffer.Seq = hostTag{log: log.id, position: p}.seq()
	address := b.backupPage(b.units.backup, lane, b.used[lane])
	b.used[lane]++
	return b.flash.program(address, &b.buffer, &b.counters.PaddingPrograms, at)
}
