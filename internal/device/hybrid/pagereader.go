package hybrid

import (
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// pageReader finds and reads the newest copy of a logical page.
type pageReader struct {
	*common
	raw   *rawflash.Array
	units *unitMap
}

// source is where a page is. With neither a slot nor contents in RAM, it is zeros.
type source struct {
	slot     slot
	position position
	inRAM    *nand.Contents
}

// find takes the unit's log, which may be nil.
func (r *pageReader) find(u unit, log *openLog, own position) source {
	switch {
	case log == nil:
	case log.newest[own] != 0:
		return source{slot: log.slot, position: position(log.newest[own] - 1)}
	case log.rescued != nil && log.rescued[own] != nil:
		return source{slot: noSlot, inRAM: log.rescued[own]}
	}
	return source{slot: r.units.data[u], position: own}
}

func (r *pageReader) locate(page logicalPage) source {
	u, own := r.split(page)
	return r.find(u, r.units.logOf(u), own)
}

// load fetches a whole page with its labels. Its unreadable sectors are marked lost, and so stay errors in any copy.
func (r *pageReader) load(page logicalPage, from source, out *nand.Contents, at media.Time) media.Time {
	switch {
	case from.slot != noSlot:
		p := r.read(page, from, 0, r.sectorsPerPage, false, at)
		*out = p.Contents
		at = p.Done
	case from.inRAM != nil:
		*out = *from.inRAM
	default:
		*out = nand.Contents{}
	}
	r.label(out, page)
	return at
}

// read returns n sectors of a page on flash, with those that cannot be read marked lost. The result lasts until the next read.
func (r *pageReader) read(page logicalPage, from source, first, n int, wantBytes bool, at media.Time) *rawflash.Page {
	p := r.raw.ECC.Read(r.raw.Physical(r.address(from.slot, from.position)), first, n, wantBytes, at)
	for i := first / media.ChunkSectors; i*media.ChunkSectors < first+n; i++ {
		holdsOtherData := p.Labels[i] != r.labelOf(page, i) && p.Labels[i] != rawflash.UnknownLabel
		if p.Blank || holdsOtherData {
			p.Undecoded |= rawflash.SectorsOfChunk(i, rawflash.AllOfChunk)
		}
		if p.Undecoded != 0 {
			r.raw.ECC.MarkLost(p, i)
		}
	}
	return p
}
