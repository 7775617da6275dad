package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// buffer is the controller's RAM for host data: a ring of pages. One is being filled; the others are
// free again when their programs end.
type buffer struct {
	ring   []bufferPage
	head   int
	staged int        // chunks in the page being filled
	ready  media.Time // when they have all arrived
	drains media.Time // when the last program ends

	open    media.LBA // where the last write ended
	carried []held
	merger  backend.Merger
	sent    []media.Time // for a read: when each page's room is free again
}

type bufferPage struct {
	nand.Contents
	page nand.Page
	free media.Time
}

func newBuffer(pages int) buffer {
	return buffer{ring: make([]bufferPage, pages), sent: make([]media.Time, pages)}
}

func (b *buffer) filling() *bufferPage { return &b.ring[b.head] }

// find returns the place of a chunk in the page being filled, or -1.
func (b *buffer) find(c lcn) int { return slices.Index(b.filling().Labels[:b.staged], uint32(c)) }

// write takes sectors over r's bus into the buffer, and returns when the last has arrived.
// The rest of each map unit that it touches is read and written again: what lies before it at once,
// and what lies after it when the next write turns out not to carry on from there.
func (f *FTL) write(r *media.Request, lba media.LBA, sectors uint32, data media.Data) media.Time {
	if !f.cfg.Payload {
		data = media.Data{}
	}
	at, end, b := r.At, lba+media.LBA(sectors), &f.buffer
	if unit := media.LBA(f.cfg.MapUnit / media.SectorSize); unit > media.ChunkSectors {
		if lba != b.open {
			at = f.carry(b.open+media.ChunkSectors-1, (b.open+unit-1)&^(unit-1), at)
			at = f.carry(lba&^(unit-1), lba, at)
		}
		b.open = end
	}
	for from := lba; from < end && f.err == nil; {
		c, to := lcn(from/media.ChunkSectors), min(from|(media.ChunkSectors-1)+1, end)
		hugemem.Prefetch(&f.entries[c])
		i, n := b.find(c), uint32(to-from)
		if i < 0 {
			if i, at = f.stage(c, at); f.err != nil {
				break
			}
			if n < media.ChunkSectors {
				b.keep(i, f.fetch(c, at))
			}
			b.staged++
		}
		at = r.Transfer(n, at)
		b.ready = max(b.ready, at)
		if p := b.filling(); p.HasData {
			p.Data[i] = b.merger.Merge(p.Data[i], from, n, data.Slice(uint32(from-lba), n))
		}
		// A chunk that the host has stopped in the middle of waits for its rest.
		if from = to; b.staged == f.chunks && to%media.ChunkSectors == 0 {
			f.programStaged()
		}
	}
	return at
}

// carry reads the mapped chunks between two sectors' chunks, and then writes them again.
func (f *FTL) carry(from, to media.LBA, at media.Time) media.Time {
	b := &f.buffer
	b.carried = b.carried[:0]
	for c := lcn(from / media.ChunkSectors); c < lcn(min(to/media.ChunkSectors, media.LBA(f.mapped))); c++ {
		if f.entries[c] != 0 && b.find(c) < 0 {
			b.carried = append(b.carried, f.fetch(c, at))
		}
	}
	for _, old := range b.carried {
		var i int
		if i, at = f.stage(old.chunk, at); f.err != nil {
			break
		}
		b.keep(i, old)
		b.staged++
	}
	return at
}

// keep puts a chunk's old data in its place in the page being filled.
func (b *buffer) keep(i int, old held) {
	p := b.filling()
	p.Data[i], p.HasData, b.ready = old.data, p.HasData || old.data != nil, max(b.ready, old.ready)
}

// stage labels the next place in the buffer for a chunk, and returns the place and when it is free.
// The caller counts it as staged once it has fetched any old data.
func (f *FTL) stage(c lcn, at media.Time) (int, media.Time) {
	b := &f.buffer
	if b.staged == f.chunks {
		if f.programStaged(); f.err != nil {
			return 0, at
		}
	}
	p := b.filling()
	if b.staged == 0 {
		at, b.ready, p.free = max(at, p.free), 0, 0
		if p.HasData {
			p.Data = [nand.MaxChunks]*media.Chunk{}
		}
		p.HasData = f.cfg.Payload
	}
	p.Labels[b.staged], b.ready = uint32(c), max(b.ready, at)
	return b.staged, at
}

// programStaged sends the page being filled to flash.
func (f *FTL) programStaged() {
	b := &f.buffer
	f.markInUse(b.ready)
	f.makeRoom(b.ready)
	l := f.hostLane(b.ready)
	p := b.filling()
	for i := b.staged; i < f.chunks; i++ {
		p.Labels[i] = noLabel
	}
	p.Seq, p.page = f.serials.seq(b.ready), f.nextPage(l)
	counter := &f.counters.MetadataPrograms
	if uint64(p.Labels[0])*media.ChunkSectors < f.cfg.SystemFrom || f.cfg.SystemFrom == 0 {
		counter = &f.counters.HostPrograms
		f.counters.FreePageSum += uint64(f.freePages)
	}
	done := f.append(&f.host, l, &p.Contents, counter, b.ready)
	if f.err != nil {
		return // the page stays in the buffer, where it can still be read
	}
	p.free, b.drains, b.staged = done, max(b.drains, done), 0
	if b.head++; b.head == len(b.ring) {
		b.head = 0
	}
}

// flush returns the time from which every earlier write would survive a power cut, even one during a
// later program of a paired page.
func (f *FTL) flush(at media.Time) media.Time {
	if f.buffer.staged > 0 {
		f.buffer.ready = max(f.buffer.ready, at)
		f.programStaged()
	}
	if f.journal.trimmed > f.journal.position {
		f.commit(at, true)
	}
	if f.journal.trimmed > 0 {
		if at = max(at, f.journal.safeAt); f.err == nil {
			f.journal.trimmed = 0
			f.host.done = max(f.host.done, at)
		}
	}
	f.seal(&f.host, at)
	done := max(at, f.host.done)
	f.serials.noteFlush(done)
	return done
}

// trim unmaps the whole map units in the range and writes zeros to the rest.
func (f *FTL) trim(r *media.Request) media.Time {
	unit, end := media.LBA(f.cfg.MapUnit/media.SectorSize), r.LBA+media.LBA(r.Sectors)
	from := min((r.LBA+unit-1)&^(unit-1), end)
	to := max(end&^(unit-1), from)
	zeros := media.Request{At: r.At}
	for _, edge := range [2][2]media.LBA{{r.LBA, from}, {to, end}} {
		if edge[0] < edge[1] {
			zeros.At = f.write(&zeros, edge[0], uint32(edge[1]-edge[0]), media.Data{})
		}
	}
	first, last := lcn(from/media.ChunkSectors), lcn(to/media.ChunkSectors)
	if first == last || f.err != nil {
		return zeros.At
	}
	f.buffer.discard(first, last)
	if slices.ContainsFunc(f.entries[first:last], func(e mapEntry) bool { return e != 0 }) {
		f.journal.add(entryTrim, uint32(first), uint32(last-first))
		f.journal.trimmed = f.journal.end()
		for c := first; c < last; c++ {
			f.drop(c)
		}
		if 4*len(f.journal.words) > (2+f.batch/2)*f.geo.PageSize {
			f.commit(zeros.At, true)
			return f.journal.safeAt
		}
	}
	return zeros.At
}

// discard takes the chunks from first up to last out of the page being filled.
func (b *buffer) discard(first, last lcn) {
	p := b.filling()
	for i := b.staged - 1; i >= 0; i-- {
		if c := lcn(p.Labels[i]); c >= first && c < last {
			b.staged--
			p.Labels[i], p.Data[i], p.Data[b.staged] = p.Labels[b.staged], p.Data[b.staged], nil
		}
	}
}
