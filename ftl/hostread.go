package ftl

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
)

// hostReader serves reads.
type hostReader struct {
	*common
	raw       *rawflash.Array
	wear      *wearCounts
	addresses *addressMap
	buffer    *writeBuffer

	sentAt []media.Time // for each page of the read buffer, when the host has taken it
}

func newHostReader(c *common, raw *rawflash.Array, wear *wearCounts, addresses *addressMap, buffer *writeBuffer) hostReader {
	return hostReader{
		common: c, raw: raw, wear: wear, addresses: addresses, buffer: buffer,
		sentAt: make([]media.Time, c.cfg.BufferPages),
	}
}

// extent is consecutive chunks that lie side by side in one page, or a single chunk that is not read from flash.
type extent struct {
	chunks  int
	lost    rawflash.SectorSet // counted from its first chunk
	ready   media.Time
	first   *media.Chunk
	decoded []byte // if its bytes were wanted and came from flash
}

// serve reads page by page. Pages are fetched as far ahead as the buffer has room, and sent in order.
// It stops at the first sector that cannot be read.
func (h *hostReader) serve(r *media.Request) {
	wantBytes := h.cfg.Payload && r.Data.Bytes != nil
	if !wantBytes {
		clear(r.Data.Bytes)
	}
	h.raw.ECC.GoesFirst = h.cfg.ReadsFirst
	if c := chunkOf(r.LBA); !wantBytes && isWithinChunk(r) && h.isOnlyOnFlash(c, r.At) {
		h.readChunk(r, c)
	} else {
		h.readPages(r, wantBytes)
	}
	h.raw.ECC.GoesFirst = false
}

func isWithinChunk(r *media.Request) bool {
	return r.Sectors > 0 && r.LBA%media.ChunkSectors+media.LBA(r.Sectors) <= media.ChunkSectors
}

// isOnlyOnFlash reports whether a chunk is mapped, and the write buffer empty by that time.
func (h *hostReader) isOnlyOnFlash(c logicalChunk, at media.Time) bool {
	return h.buffer.chunks == 0 && at >= h.buffer.emptyAt && h.addresses.entries[c] != unmapped
}

// readChunk is for speed alone. It is readPages for one chunk on flash whose bytes are not wanted.
func (h *hostReader) readChunk(r *media.Request, c logicalChunk) {
	address := h.addresses.entries[c].address()
	index := h.indexInPage(address)
	skip := uint32(r.LBA % media.ChunkSectors)
	p := h.raw.ECC.Read(h.raw.Physical(h.pageOfChunk(address)), index*media.ChunkSectors+int(skip), int(r.Sectors), false, r.At)
	h.wear.noteRead(h.blockOfChunk(address), p)

	r.Moved = r.Sectors
	if !p.Intact() || p.HasData || p.Labels[index] != uint32(c) {
		r.Moved = keepReadable(r, h.lostSectors(p, c, index, 1)>>skip, r.Sectors)
	}
	if h.cfg.ReadsFirst {
		r.Done = r.TransferFirst(r.Moved, p.Done)
	} else {
		r.Done = r.Transfer(r.Moved, p.Done)
	}
}

// keepReadable returns how many of some sectors come before the first that is lost. Unless that is all, it fails the request.
func keepReadable(r *media.Request, lost rawflash.SectorSet, sectors uint32) uint32 {
	readable := uint32(bits.TrailingZeros32(uint32(lost)))
	if readable < sectors {
		r.Err = media.ErrUncorrectable
	}
	return min(readable, sectors)
}

func (h *hostReader) readPages(r *media.Request, wantBytes bool) {
	lba, end := r.LBA, r.LBA+media.LBA(r.Sectors)
	var found extent
	for n := 0; lba < end; n++ {
		at := r.At
		if n >= len(h.sentAt) {
			at = h.sentAt[n%len(h.sentAt)]
		}
		h.locate(&found, lba, end, wantBytes, at)

		c := chunkOf(lba)
		skip := uint32(lba - c.lba())
		count := uint32(min(end, (c+logicalChunk(found.chunks)).lba()) - lba)
		count = keepReadable(r, found.lost>>skip, count)
		if wantBytes {
			found.copyOut(r.Data.Slice(r.Moved, count).Bytes, c, skip)
		}
		if h.cfg.ReadsFirst {
			r.Done = r.TransferFirst(count, max(r.Done, found.ready))
		} else {
			r.Done = r.Transfer(count, max(r.Done, found.ready))
		}
		r.Moved += count
		if r.Err != nil {
			return
		}
		lba += media.LBA(count)
		if lba < end {
			h.sentAt[n%len(h.sentAt)] = r.Done
		}
	}
}

// copyOut fills dst from the extent at chunk c, less its first sectors.
func (e *extent) copyOut(dst []byte, c logicalChunk, skip uint32) {
	if e.decoded != nil {
		copy(dst, e.decoded[skip*media.SectorSize:])
	} else {
		e.first.Read(dst, c.lba(), skip)
	}
}

// load returns the current data of a chunk, with its unreadable sectors marked lost.
func (h *hostReader) load(c logicalChunk, at media.Time) loadedChunk {
	var found extent
	h.locate(&found, c.lba(), (c + 1).lba(), false, at)
	return loadedChunk{address: c, ready: found.ready, data: found.first}
}

// locate finds the current data of the sector at lba, and of as many after it, up to end, as come with the same read.
func (h *hostReader) locate(found *extent, lba, end media.LBA, wantBytes bool, at media.Time) {
	c := chunkOf(lba)
	if data, ok := h.inRAM(c, at); ok {
		*found = extent{chunks: 1, lost: rawflash.SectorSet(data.Lost()), ready: at, first: data}
		return
	}
	address := h.addresses.entries[c].address()
	index := h.indexInPage(address)
	chunks := h.sideBySide(c, chunkOf(end-1), address)
	skip := int(lba - c.lba())
	sectors := min(int(end-lba), chunks*media.ChunkSectors-skip)
	p := h.raw.ECC.Read(h.raw.Physical(h.pageOfChunk(address)), index*media.ChunkSectors+skip, sectors, wantBytes, at)
	h.wear.noteRead(h.blockOfChunk(address), p)

	lost := h.lostSectors(p, c, index, chunks)
	*found = extent{chunks: chunks, lost: lost, ready: p.Done, first: p.Data[index]}
	if wantBytes {
		found.decoded = h.raw.ECC.Sectors[index*media.ChunkSize:]
	}
}

// lostSectors marks and returns what cannot be read of so many chunks from c on, which should lie in a page from index on.
func (h *hostReader) lostSectors(p *rawflash.Page, c logicalChunk, index, chunks int) (lost rawflash.SectorSet) {
	for i := range chunks {
		label := p.Labels[index+i]
		holdsOtherData := label != uint32(c)+uint32(i) && label != rawflash.UnknownLabel
		if p.Blank || holdsOtherData {
			p.Undecoded |= rawflash.SectorsOfChunk(index+i, rawflash.AllOfChunk)
		}
		if p.Undecoded != 0 {
			h.raw.ECC.MarkLost(p, index+i)
		}
		lost |= rawflash.SectorsOfChunk(i, p.Data[index+i].Lost())
	}
	return lost
}

// sideBySide counts the chunks from first to last that follow each other in the page of first.
func (h *hostReader) sideBySide(first, last logicalChunk, address flashChunk) int {
	n := 1
	for room := h.chunksPerPage - h.indexInPage(address); n < room; n++ {
		c := first + logicalChunk(n)
		if c > last || h.addresses.entries[c].address() != address+flashChunk(n) || h.buffer.has(c) {
			break
		}
	}
	return n
}

// inRAM returns a chunk that needs no flash read: it is unmapped, or still in the write buffer at that time.
func (h *hostReader) inRAM(c logicalChunk, at media.Time) (*media.Chunk, bool) {
	if h.buffer.chunks > 0 {
		if p, i := h.buffer.find(c); p != nil {
			return p.Data[i], true
		}
	}
	entry := h.addresses.entries[c]
	if entry == unmapped {
		return nil, true
	}
	if at >= h.buffer.emptyAt || h.addresses.pool.blocks[h.blockOfChunk(entry.address())].stream == NoStream {
		return nil, false // only the host's pages go through the buffer
	}
	return h.buffer.findInFlight(c, entry.address(), at)
}
