package hybrid

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// logWriter puts the host's pages in the logs of their units, and decides when a log is opened and closed.
type logWriter struct {
	*common
	flash   *flash
	pool    *slotPool
	units   *unitMap
	journal *journal
	backups *backups
	merger  *merger

	lastID      logID
	erasedAhead slot // for the next log, or noSlot
	flushDone   media.Time
	// unproven says that pages have been written which no commit counts as flushed.
	unproven bool
}

// write programs a page, and returns when that ends. A page that is part of a long run is worth putting in its own position.
func (w *logWriter) write(page logicalPage, c *nand.Contents, inLongRun bool, at media.Time) media.Time {
	// The tag proves the last flush, so that must be over.
	at = max(at, w.flushDone)

	u, own := w.split(page)
	log := w.units.logOf(u)
	if log != nil && w.isFull(log) {
		at = w.merger.close(log, at)
		log = nil
	}
	if log == nil {
		log, at = w.open(u, own, inLongRun, at)
	}
	if w.err != nil {
		return at
	}
	w.units.touch(log)
	at = w.append(log, own, c, at)

	// A switch merge: the log has become the whole unit, and nothing needs copying.
	if log.inPlace == w.endOf(u) && w.err == nil {
		w.units.remap(u, log.slot)
	}
	return at
}

func (w *logWriter) isFull(log *openLog) bool {
	return int(log.next) == w.slotPages || int(log.next-log.inPlace) >= w.logPages
}

// open gives a unit a log, for a write that begins at first. Its one commit also covers the merges before it.
func (w *logWriter) open(u unit, first position, inLongRun bool, at media.Time) (*openLog, media.Time) {
	if len(w.units.logs) >= w.cfg.OpenUnits {
		w.merger.close(w.units.logs[0], at)
	}
	w.merger.level(at)

	// The erase comes before the commit, so a mount finds nothing in a log but what was written to it.
	blank := w.blankSlot(inLongRun, at)
	if w.err != nil {
		return nil, at
	}
	w.pool.uses[blank] = slotUse{state: slotLog, unit: u}
	w.lastID = w.lastID.next()
	header := logHeader{slot: blank, unit: u, id: w.lastID}
	if inLongRun {
		header.copied = first
	}
	log := w.units.addLog(header)
	at = w.journal.commit(at)
	return log, w.merger.copyHead(log, at)
}

// blankSlot returns an erased slot. A long run will soon need another, and two on different planes are erased in the time of one.
func (w *logWriter) blankSlot(inLongRun bool, at media.Time) slot {
	if blank := w.erasedAhead; blank != noSlot {
		w.erasedAhead = noSlot
		return blank
	}
	if !w.journal.makeRoom(at) {
		return noSlot
	}
	blank := w.eraseFreeSlot(at)
	if inLongRun && w.pool.free() > w.metadataSlots {
		w.erasedAhead = w.eraseFreeSlot(at)
	}
	return blank
}

func (w *logWriter) eraseFreeSlot(at media.Time) slot {
	s := w.pool.take(slotUse{state: slotErased})
	w.flash.erase(s, at)
	return s
}

func (w *logWriter) append(log *openLog, own position, c *nand.Contents, at media.Time) media.Time {
	at = max(at, w.flash.commitDone) // a mount looks only in the logs that a commit names
	at = w.backups.protect(log, log.next, at)
	c.Seq = hostTag{log: log.id, position: log.next, flushed: log.flushed}.seq()
	at = w.flash.program(w.address(log.slot, log.next), c, w.counterFor(c), at)
	if w.err != nil {
		return at
	}
	if log.isInOrder() && own == log.next {
		log.inPlace++
	}
	log.holds[log.next] = uint16(own)
	log.next++
	log.newest[own] = uint16(log.next)
	w.unproven = true
	return at
}

// counterFor counts the sectors that the drive keeps for itself as metadata.
func (w *logWriter) counterFor(c *nand.Contents) *uint64 {
	if w.cfg.SystemFrom != 0 && uint64(c.Labels[0])*media.ChunkSectors >= w.cfg.SystemFrom {
		return &w.counters.MetadataPrograms
	}
	w.counters.FreePageSum += uint64(w.pool.free() * w.slotPages)
	return &w.counters.HostPrograms
}

// flush returns the time from which every page so far would survive a power cut. It needs no commit, since
// a mount reads the open logs. It waits for merges too: a partial one can destroy the host's last pages.
func (w *logWriter) flush(at media.Time) media.Time {
	for _, log := range w.units.logs {
		log.flushed = log.next
	}
	w.flushDone = max(at, w.flash.workDone, w.flash.commitDone)
	return w.flushDone
}
