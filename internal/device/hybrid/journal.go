package hybrid

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// journal makes the map, the open logs and the wear counts durable.
type journal struct {
	*common
	flash   *flash
	changes *changeList
	wear    *wearCounts
	pool    *slotPool
	units   *unitMap

	current metadata // as the root names it
	// pagesLeft is 0 after a mount, since the journal may end in a torn page that looks blank.
	pagesLeft int
	record    commitRecord
}

func (j *journal) rootBody() []byte { return j.encodeRoot(j.current) }

// commit saves the present state, and frees the stale slots.
func (j *journal) commit(at media.Time) media.Time {
	if j.err != nil {
		return at
	}

	// It waits for all that it names, and for the commit before it: a mount stops at the first that is missing.
	at = max(at, j.flash.workDone, j.flash.commitDone)
	if j.pagesLeft > 0 && j.nextCommitBytes() <= j.geo.PageSize {
		at = j.writeCommit(j.current, at)
	} else {
		at = j.checkpoint(at)
	}
	if j.err != nil {
		return at
	}
	j.flash.commitDone = at
	j.pool.freeStale()
	return at
}

// renew is a commit that replaces the checkpoint and the journal.
func (j *journal) renew(at media.Time) media.Time {
	j.pagesLeft = 0
	return j.commit(at)
}

// isBehind reports whether the map or the counts have changed since the last commit.
func (j *journal) isBehind() bool { return !j.changes.isEmpty() || len(j.pool.stale) > 0 }

// makeRoom must precede the taking of a slot. It leaves one free beside those for a checkpoint.
func (j *journal) makeRoom(at media.Time) (ok bool) {
	if j.pool.free() <= j.metadataSlots {
		j.commit(at)
	}
	return j.err == nil
}

func (j *journal) nextCommitBytes() int { return commitBytes(len(j.units.logs), len(j.changes.words)) }

func (j *journal) writeCommit(m metadata, at media.Time) media.Time {
	defer j.enter(ftl.Journaling)()
	j.record = commitRecord{backup: j.units.backup, logs: j.record.logs[:0], changes: j.changes.words}
	for _, log := range j.units.logs {
		j.record.logs = append(j.record.logs, log.logHeader)
	}
	body := make([]byte, rawflash.CeilDiv(j.nextCommitBytes(), media.ChunkSize)*media.ChunkSize)
	j.record.encode(body)
	j.changes.clear()

	n := j.journalPages - j.pagesLeft
	j.pagesLeft--
	page := rawflash.MetadataPage(media.Adopt(body), rawflash.KindJournal.Seq(m.generation), uint32(n))

	// One copy waits for the other, so that a second copy which is not blank proves that the first was finished.
	for whichCopy := range journalCopies {
		at = j.flash.program(j.journalPage(m, n, whichCopy), &page, &j.counters.MetadataPrograms, at)
	}
	return at
}

// checkpoint saves the whole state in fresh slots, so that the metadata is levelled with the rest.
func (j *journal) checkpoint(at media.Time) media.Time {
	defer j.enter(ftl.Checkpointing)()
	root := &j.flash.raw.Root
	fresh := metadata{generation: root.Generation + 1}
	for range j.metadataSlots {
		s := j.pool.take(slotUse{state: slotMetadata})
		j.flash.erase(s, at)
		fresh.slots = append(fresh.slots, s)
	}
	j.writeTables(fresh, j.flash.workDone)
	j.changes.clear()
	j.pagesLeft = j.journalPages
	at = j.writeCommit(fresh, j.flash.workDone)
	if j.err != nil {
		return at
	}

	// The root is the switch. A cut before it has ended finds the old checkpoint and the old journal.
	for _, s := range j.current.slots {
		j.pool.makeStale(s)
	}
	j.current = fresh
	at, err := root.Write(at)
	j.fail(err)
	return at
}

func (j *journal) writeTables(m metadata, at media.Time) {
	w := j.array.NewRecordWriter(j.checkpointBytes, rawflash.KindCheckpoint.Seq(m.generation), func(n int, c *nand.Contents) {
		j.flash.program(j.checkpointPage(m, n), c, &j.counters.MetadataPrograms, at)
	})
	body := make([]byte, 0, j.checkpointBytes)
	body = rawflash.AppendWords(body, j.units.data)
	body = rawflash.AppendWords(body, j.wear.leveler.Counts())
	body = rawflash.AppendWords(body, j.wear.reads)
	w.Write(body)
	w.Close()
}
