package ftl

import (
	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
)

// hostWriter serves writes, trims and flushes.
type hostWriter struct {
	*common
	raw       *rawflash.Array
	log       *entryLog
	addresses *addressMap
	serials   *serials
	frontiers *frontiers
	journal   *journal
	allocator *allocator
	placer    *placer
	collector *collector
	buffer    *writeBuffer
	reader    *hostReader

	unflushed    bool        // a completed write may not be safe, so a flush must fail once the drive is read-only
	lastTrim     logPosition // after the last trim that no flush has covered, or 0
	lastWriteEnd media.LBA
	rewritten    []loadedChunk
	merger       backend.Merger
}

func (w *hostWriter) serve(r *media.Request) {
	if w.err != nil {
		r.Done = max(r.At, w.raw.Fence)
		if r.Op != media.Flush || w.unflushed {
			r.Err = media.ErrReadOnly
		}
		return
	}
	switch {
	case r.Op == media.Write && w.isPageByItself(r):
		r.Done = w.writePage(r)
	case r.Op == media.Write:
		r.Done = w.write(r, r.LBA, r.Sectors, r.Data)
	case r.Op == media.Trim:
		r.Done = w.trim(r)
		w.journal.stepCheckpoint(r.Done) // trims alone can fill the journal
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
func (w *hostWriter) write(r *media.Request, lba media.LBA, sectors uint32, data media.Data) media.Time {
	if !w.cfg.Payload {
		data = media.Data{}
	}
	at, end := r.At, lba+media.LBA(sectors)
	if w.cfg.MapUnit > media.ChunkSize {
		at = w.completeMapUnits(lba, end, at)
	}
	for from := lba; from < end && w.err == nil; {
		c := chunkOf(from)
		to := min((c + 1).lba(), end)
		n := uint32(to - from)
		hugemem.Prefetch(&w.addresses.entries[c])

		p, i := w.buffer.find(c)
		if p == nil {
			p, at = w.pageWithRoom(c, at)
			if w.err != nil {
				break
			}
			old := loadedChunk{address: c}
			if n < media.ChunkSectors {
				old = w.reader.load(c, at) // read, modify, write
			}
			i = w.buffer.add(p, old, at)
		}
		at = r.Transfer(n, at)
		p.ready = max(p.ready, at)
		if p.HasData {
			p.Data[i] = w.merger.Merge(p.Data[i], from, n, data.Slice(uint32(from-lba), n))
		}

		// A chunk that the host has stopped in the middle of waits for its rest.
		if p.chunks == w.chunksPerPage && to%media.ChunkSectors == 0 {
			w.program(p)
		}
		from = to
	}
	return at
}

// isPageByItself reports whether a write is one chunk without data, which fills a page and involves no other chunk.
func (w *hostWriter) isPageByItself(r *media.Request) bool {
	isChunk := r.Sectors == media.ChunkSectors && r.LBA%media.ChunkSectors == 0
	return isChunk && w.chunksPerPage == 1 && w.cfg.MapUnit == media.ChunkSize && !w.cfg.Payload && !w.hasPlacement && w.buffer.filling[0] == nil
}

// writePage is for speed alone. It is write for a page by itself.
func (w *hostWriter) writePage(r *media.Request) media.Time {
	p, at := w.buffer.startPage(0, r.At)
	at = r.Transfer(media.ChunkSectors, at)
	w.buffer.add(p, loadedChunk{address: chunkOf(r.LBA)}, at)
	w.program(p)
	return at
}

// completeMapUnits charges a write for a coarse map. Unless it carries on from the last write, the rest of
// that write's map unit is written again, and so is the start of its own.
func (w *hostWriter) completeMapUnits(lba, end media.LBA, at media.Time) media.Time {
	unit := w.mapUnitSectors()
	if last := w.lastWriteEnd; lba != last {
		at = w.rewrite(alignUp(last, media.ChunkSectors), alignUp(last, unit), at)
		at = w.rewrite(alignDown(lba, unit), lba, at)
	}
	w.lastWriteEnd = end
	return at
}

func (w *hostWriter) mapUnitSectors() media.LBA { return media.LBA(w.cfg.MapUnit / media.SectorSize) }

// rewrite reads the mapped chunks from that of one sector up to that of another, and then writes them again.
func (w *hostWriter) rewrite(from, to media.LBA, at media.Time) media.Time {
	w.rewritten = w.rewritten[:0]
	for c := chunkOf(from); c < min(chunkOf(to), logicalChunk(w.logicalChunks)); c++ {
		if w.addresses.entries[c] != unmapped && !w.buffer.has(c) {
			w.rewritten = append(w.rewritten, w.reader.load(c, at))
		}
	}
	for _, old := range w.rewritten {
		var p *bufferPage
		p, at = w.pageWithRoom(old.address, at)
		if w.err != nil {
			break
		}
		w.buffer.add(p, old, at)
	}
	return at
}

// pageWithRoom returns the buffer's page for a chunk that is not in it, and when that has room.
func (w *hostWriter) pageWithRoom(c logicalChunk, at media.Time) (*bufferPage, media.Time) {
	stream := 0
	if w.hasPlacement {
		stream = w.placer.forHost(c)
	}
	p := w.buffer.filling[stream]
	if p != nil && p.chunks < w.chunksPerPage {
		return p, at
	}
	if p != nil {
		w.program(p)
	}
	if w.err != nil {
		return nil, at
	}
	return w.buffer.startPage(stream, at)
}

// program sends a page of the buffer to flash.
func (w *hostWriter) program(p *bufferPage) {
	w.journal.markInUse(p.ready)
	if w.journal.isNearlyFull() {
		w.journal.stepCheckpoint(p.ready)
	}
	w.collector.makeRoom(p.ready)
	fr := &w.frontiers.streams[p.stream]
	b := w.allocator.forStream(fr, p.ready)
	if !b.isOpen {
		w.fail(errNoSpace)
	}

	for i := p.chunks; i < w.chunksPerPage; i++ {
		p.Labels[i] = rawflash.NoLabel
	}
	p.Seq = w.serials.nextSeq(p.ready)
	p.address = w.frontiers.nextPage(b)
	counter := &w.counters.MetadataPrograms
	if !w.isSystemData(logicalChunk(p.Labels[0])) {
		counter = &w.counters.HostPrograms
		w.counters.FreePageSum += uint64(w.collector.freeSpace())
	}
	done := w.frontiers.append(fr, b, &p.Contents, counter, p.ready)
	if w.err != nil {
		return // the page stays in the buffer, where it can still be read
	}
	w.buffer.noteProgrammed(p, done)
}

func (w *hostWriter) isSystemData(c logicalChunk) bool {
	return w.cfg.SystemFrom != 0 && uint64(c.lba()) >= w.cfg.SystemFrom
}

// flush returns the time from which every earlier write and trim would survive a power cut, even one during a
// later program of a paired page.
func (w *hostWriter) flush(at media.Time) media.Time {
	for _, p := range w.buffer.filling {
		if p != nil && p.chunks > 0 {
			p.ready = max(p.ready, at)
			w.program(p)
		}
	}
	if w.lastTrim != 0 {
		at = w.commitTrims(at)
	}

	// Writes need no commit: a mount finds them by their tags.
	w.frontiers.padHostPages(at)
	done := max(at, w.frontiers.hostEnd.programs)
	w.serials.noteFlush(done)
	return done
}

// commitTrims is needed because a trim has no page that a mount could find.
func (w *hostWriter) commitTrims(at media.Time) media.Time {
	if w.lastTrim > w.log.start {
		w.journal.commit(commitAll, at)
	}
	at = max(at, w.log.commitDone)
	if w.err == nil {
		w.lastTrim = 0
		end := &w.frontiers.hostEnd
		end.programs = max(end.programs, at) // so that a flush which is queued behind this one waits too
	}
	return at
}

// trim unmaps the whole map units in the range, and writes zeros to the rest.
func (w *hostWriter) trim(r *media.Request) media.Time {
	unit, end := w.mapUnitSectors(), r.LBA+media.LBA(r.Sectors)
	from := min(alignUp(r.LBA, unit), end)
	to := max(alignDown(end, unit), from)
	at := w.writeZeros(r.LBA, from, r.At)
	at = w.writeZeros(to, end, at)
	if from == to || w.err != nil {
		return at
	}

	w.buffer.discard(chunkOf(from), chunkOf(to))
	anyWasMapped := w.addresses.trim(chunkOf(from), chunkOf(to))
	if !anyWasMapped {
		return at
	}
	w.lastTrim = w.log.end()

	// Trims use no blocks, so nothing else would keep their entries within the size of a commit.
	usualCommitPages := 2 + w.victimsPerCommit/2
	if w.log.bytes() > usualCommitPages*w.geo.PageSize {
		w.journal.commit(commitAll, at)
		return w.log.commitDone
	}
	return at
}

func (w *hostWriter) writeZeros(from, to media.LBA, at media.Time) media.Time {
	if from == to {
		return at
	}
	return w.write(&media.Request{At: at}, from, uint32(to-from), media.Data{})
}

// noteFlushed follows a flush that the firmware has made by itself.
func (w *hostWriter) noteFlushed() {
	if w.err == nil {
		w.unflushed = false
	}
}

// stopIfWornOut makes the drive read-only once more blocks are bad than the reserve allows.
// The last system spares let it save the buffer first.
func (w *hostWriter) stopIfWornOut(at media.Time) {
	if !w.raw.IsWornOut() || w.err != nil {
		return
	}
	flushed := w.flush(at)
	w.raw.Fence = max(w.raw.Fence, flushed)
	w.noteFlushed()
	if w.log.changed && w.err == nil {
		w.journal.commit(commitAll, w.raw.Fence) // there will be no later one
	}
	w.fail(rawflash.ErrNoSpares)
}
