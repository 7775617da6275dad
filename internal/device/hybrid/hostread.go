package hybrid

import (
	"math/bits"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// hostReader serves reads.
type hostReader struct {
	*common
	raw    *rawflash.Array
	wear   *wearCounts
	pages  *pageReader
	buffer *writeBuffer

	sentAt   []media.Time // for each page of the read buffer, when the host has taken it
	scrubDue []slot       // have been read too often, or needed much correction
	zeros    nand.Contents
}

// fetched is a page of which some sectors are ready for the host.
type fetched struct {
	*nand.Contents
	ready   media.Time
	decoded []byte // the whole page, if its bytes were wanted and came from flash
}

// serve reads page by page. Pages are fetched as far ahead as the buffer has room, and sent in order.
// It stops at the first sector that cannot be read.
func (h *hostReader) serve(r *media.Request) {
	wantBytes := h.cfg.Payload && r.Data.Bytes != nil
	if !wantBytes {
		clear(r.Data.Bytes)
	}
	page := h.pageOf(r.LBA)
	first := int(r.LBA - h.firstSector(page))
	for n := 0; r.Moved < r.Sectors && r.Err == nil; n++ {
		at, turn := r.At, n%len(h.sentAt)
		if n >= len(h.sentAt) {
			at = h.sentAt[turn]
		}
		count := min(int(r.Sectors-r.Moved), h.sectorsPerPage-first)
		found := h.fetch(page, first, count, wantBytes, at)
		if readable := found.readableFrom(first); readable < count {
			count = readable
			r.Err = media.ErrUncorrectable
		}
		if wantBytes {
			found.copyOut(r.Data.Slice(r.Moved, uint32(count)).Bytes, h.firstSector(page), first)
		}
		r.Done = r.Transfer(uint32(count), max(r.Done, found.ready))
		r.Moved += uint32(count)
		h.sentAt[turn] = r.Done
		page++
		first = 0
	}
}

func (h *hostReader) fetch(page logicalPage, first, count int, wantBytes bool, at media.Time) fetched {
	if h.buffer.has(page) {
		h.buffer.complete(at)
		return fetched{Contents: &h.buffer.Contents, ready: max(at, h.buffer.ready)}
	}
	from := h.pages.locate(page)
	switch {
	case from.inRAM != nil:
		return fetched{Contents: from.inRAM, ready: at}
	case from.slot == noSlot:
		return fetched{Contents: &h.zeros, ready: at}
	}

	p := h.pages.read(page, from, first, count, wantBytes, at)
	disturbed := h.wear.noteRead(from.slot)
	fading := p.Worst > 0 && h.raw.ECC.NeedsScrub(p)
	if (disturbed || fading) && !slices.Contains(h.scrubDue, from.slot) {
		h.scrubDue = append(h.scrubDue, from.slot)
	}
	return fetched{Contents: &p.Contents, ready: p.Done, decoded: h.raw.ECC.Sectors}
}

// readableFrom counts the sectors from one on, up to the first that is lost.
func (f *fetched) readableFrom(first int) int {
	var lost rawflash.SectorSet
	for i, chunk := range f.Data {
		lost |= rawflash.SectorsOfChunk(i, chunk.Lost())
	}
	return bits.TrailingZeros32(uint32(lost >> first))
}

// copyOut fills dst from a sector of the page that begins at base.
func (f *fetched) copyOut(dst []byte, base media.LBA, sector int) {
	if f.decoded != nil {
		copy(dst, f.decoded[sector*media.SectorSize:])
		return
	}
	for len(dst) > 0 {
		chunk, within := sector/media.ChunkSectors, sector%media.ChunkSectors
		n := min(len(dst)/media.SectorSize, media.ChunkSectors-within)
		f.Data[chunk].Read(dst[:n*media.SectorSize], base+media.LBA(chunk*media.ChunkSectors), uint32(within))
		dst = dst[n*media.SectorSize:]
		sector += n
	}
}
