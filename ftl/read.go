package ftl

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// read serves a request page by page. Pages are fetched as far ahead as the buffer has room, and
// sent in order. It stops at the first sector that cannot be read.
func (f *FTL) read(r *media.Request) {
	lba, end := r.LBA, r.LBA+media.LBA(r.Sectors)
	wanted := f.cfg.Payload && r.Data.Bytes != nil
	if !wanted {
		clear(r.Data.Bytes)
	}
	sent := f.buffer.sent
	for n := 0; lba < end; n++ {
		at := r.At
		if n >= len(sent) {
			at = sent[n%len(sent)]
		}
		c := lcn(lba / media.ChunkSectors)
		run, decoded := f.locate(lba, end, wanted, at)
		base := media.LBA(c) * media.ChunkSectors
		first, count := uint32(lba-base), uint32(min(end, base+media.LBA(run.chunks)*media.ChunkSectors)-lba)
		if good := uint32(bits.TrailingZeros32(run.bad >> first)); good < count {
			count, r.Err = good, media.ErrUncorrectable
		}
		if wanted {
			dst := r.Data.Slice(r.Moved, count).Bytes
			if decoded != nil {
				copy(dst, decoded[first*media.SectorSize:])
			} else {
				run.chunk.Read(dst, base, first)
			}
		}
		r.Done = r.Transfer(count, max(r.Done, run.ready))
		if r.Moved += count; r.Err != nil {
			return
		}
		if lba += media.LBA(count); lba < end {
			sent[n%len(sent)] = r.Done
		}
	}
}

// run is consecutive chunks that lie side by side in one page, or a single chunk that is not read from flash.
type run struct {
	chunks uint32
	bad    uint32 // a bit for each sector that is an error
	ready  media.Time
	chunk  *media.Chunk // the first
}

// locate finds the current data of the sector at lba, and of as many after it, up to end, as come with the same read.
// If their bytes are wanted and came from flash, it returns those too.
func (f *FTL) locate(lba, end media.LBA, wanted bool, at media.Time) (_ run, decoded []byte) {
	c, last := lcn(lba/media.ChunkSectors), lcn((end-1)/media.ChunkSectors)
	if chunk, ok := f.buffered(c, at); ok {
		return run{chunks: 1, bad: uint32(chunk.Lost()), ready: at, chunk: chunk}, nil
	}
	s := f.entries[c].slot()
	first, n := int(s)&(f.chunks-1), 1
	for first+n < f.chunks && c+lcn(n) <= last && f.entries[c+lcn(n)].slot() == s+slot(n) && f.buffer.find(c+lcn(n)) < 0 {
		n++
	}
	skip := int(lba % media.ChunkSectors)
	sectors := min(int(end-lba), n*media.ChunkSectors-skip)
	p := f.reader.read(f.physical(nand.Page(s>>f.chunkShift)), first*media.ChunkSectors+skip, sectors, wanted, at)
	f.noteRead(nand.Block(s>>f.blockShift), p)
	out := run{chunks: uint32(n), ready: p.done}
	for i := range n {
		label := p.Labels[first+i]
		if p.Blank || label != uint32(c)+uint32(i) && label != unknownLabel {
			p.bad |= 0xff << ((first + i) * media.ChunkSectors)
		}
		if p.bad != 0 {
			f.markLost(p, first+i)
		}
		out.bad |= uint32(p.Data[first+i].Lost()) << (i * media.ChunkSectors)
	}
	out.chunk = p.Data[first]
	if wanted {
		decoded = f.reader.sectors[first*media.ChunkSize:]
	}
	return out, decoded
}

// buffered returns a chunk that needs no flash read: it is unmapped, or still in the buffer at that time.
func (f *FTL) buffered(c lcn, at media.Time) (*media.Chunk, bool) {
	b := &f.buffer
	if i := b.find(c); i >= 0 {
		return b.filling().Data[i], true
	}
	e := f.entries[c]
	if e == 0 {
		return nil, true
	}
	if at < b.drains {
		for n := range b.ring {
			p := &b.ring[(b.head+2*len(b.ring)-1-n)%len(b.ring)] // newest first
			if i := int(e.slot()) & (f.chunks - 1); p.page == nand.Page(e.slot()>>f.chunkShift) && p.free > at && p.Labels[i] == uint32(c) {
				return p.Data[i], true
			}
		}
	}
	return nil, false
}

// fetch returns the current data of a chunk, with its unreadable sectors marked lost.
func (f *FTL) fetch(c lcn, at media.Time) held {
	lba := media.LBA(c) * media.ChunkSectors
	run, _ := f.locate(lba, lba+media.ChunkSectors, false, at)
	return held{chunk: c, ready: run.ready, data: run.chunk}
}
