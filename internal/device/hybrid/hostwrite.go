package hybrid

import (
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
)

// hostWriter serves writes, trims and flushes.
type hostWriter struct {
	*common
	raw     *rawflash.Array
	units   *unitMap
	journal *journal
	logs    *logWriter
	buffer  *writeBuffer

	unflushed        bool      // a completed write may not be safe, so a flush must fail once the drive is read-only
	runStart, runEnd media.LBA // the sectors of the last writes that followed each other
}

func (w *hostWriter) serve(r *media.Request) {
	if w.err != nil {
		r.Done = max(r.At, w.raw.Fence)
		if r.Op != media.Flush || w.unflushed {
			r.Err = media.ErrReadOnly
		}
		return
	}
	switch r.Op {
	case media.Write:
		r.Done = w.write(r, r.LBA, r.LBA+media.LBA(r.Sectors), r.Data)
	case media.Trim:
		r.Done = w.trim(r.LBA, r.LBA+media.LBA(r.Sectors), r.At)
	}
	mustBeDurable := r.Op == media.Flush || r.FUA
	if mustBeDurable {
		r.Done = w.flush(r.Done)
	}
	if w.err != nil {
		r.Err = media.ErrReadOnly
		return
	}
	r.Moved = r.Sectors
	w.unflushed = !mustBeDurable
	w.stopIfWornOut(r.Done)
}

// write takes sectors over r's bus into the buffer, and returns when the last has arrived.
func (w *hostWriter) write(r *media.Request, lba, end media.LBA, data media.Data) media.Time {
	if !w.cfg.Payload {
		data = media.Data{}
	}
	if lba != w.runEnd {
		w.runStart = lba
	}
	w.runEnd = end
	inLongRun := end-w.runStart >= media.LBA(w.logPages*w.sectorsPerPage)

	at, b := r.At, w.buffer
	for from, page := lba, w.pageOf(lba); from < end; page++ {
		if !b.has(page) {
			w.program(at)
		}
		if w.err != nil {
			break
		}
		if b.isEmpty() {
			at = b.start(page, at)
		}
		pageEnd := w.firstSector(page + 1)
		to := min(pageEnd, end)
		b.prepare(from, to, at)
		at = r.Transfer(uint32(to-from), at)
		b.put(from, to, data.Slice(uint32(from-lba), uint32(to-from)), at)
		b.inLongRun = inLongRun

		// A page that the host has stopped in the middle of waits for its rest.
		if to == pageEnd && b.isComplete() {
			w.program(at)
		}
		from = to
	}
	return at
}

// program sends the buffer's page, if there is one, to flash.
func (w *hostWriter) program(at media.Time) {
	b := w.buffer
	if b.isEmpty() || w.err != nil {
		return
	}
	b.complete(at)
	done := w.logs.write(b.page, &b.Contents, b.inLongRun, max(at, b.ready))
	if w.err != nil {
		return // the page stays in the buffer, where it can still be read
	}
	b.noteProgrammed(done)
}

// flush returns the time from which every earlier write and trim would survive a power cut, even one during a
// later program of a paired page.
func (w *hostWriter) flush(at media.Time) media.Time {
	if !w.buffer.isEmpty() {
		w.runStart = w.runEnd // a run that goes on will write this page again, and so cannot stay in place
		w.program(at)
	}
	done := w.logs.flush(at)
	if w.err == nil {
		w.unflushed = false
	}
	return done
}

// trim unmaps the whole units in a range, and writes zeros to the rest.
func (w *hostWriter) trim(lba, end media.LBA, at media.Time) media.Time {
	unmapped := false
	for lba < end && w.err == nil {
		u, _ := w.split(w.pageOf(lba))
		first := w.firstSector(w.pageIn(u, 0))
		last := w.firstSector(w.pageIn(u, w.endOf(u)))
		to := min(last, end)
		switch {
		case lba == first && to == last:
			unmapped = w.unmap(u) || unmapped
		case !w.units.isEmpty(u) || w.isBuffered(u):
			at = w.write(&media.Request{At: at}, lba, to, media.Data{})
		}
		lba = to
	}
	if unmapped {
		at = w.journal.commit(at) // a trim has no page that a mount could find
	}
	return at
}

// unmap reports whether the unit had anything on flash.
func (w *hostWriter) unmap(u unit) bool {
	if w.isBuffered(u) {
		w.buffer.discard()
	}
	if w.units.isEmpty(u) {
		return false
	}
	w.units.remap(u, noSlot)
	return true
}

func (w *hostWriter) isBuffered(u unit) bool {
	buffered, _ := w.split(w.buffer.page)
	return !w.buffer.isEmpty() && buffered == u
}

// settle flushes, and then commits if there is anything new. No page that is lost later can then pass for a torn one.
func (w *hostWriter) settle(at media.Time) media.Time {
	at = w.flush(at)
	if w.logs.unproven || w.journal.isBehind() {
		w.logs.unproven = false
		at = w.journal.commit(at)
	}
	return at
}

// stopIfWornOut makes the drive read-only once more blocks are bad than the reserve allows.
// The last system spares let it save the buffer first.
func (w *hostWriter) stopIfWornOut(at media.Time) {
	if !w.raw.IsWornOut() || w.err != nil {
		return
	}
	settled := w.settle(at)
	w.raw.Fence = max(w.raw.Fence, settled)
	w.fail(rawflash.ErrNoSpares)
}
