package hybrid

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

type (
	// logicalPage is a page of the host's sectors.
	logicalPage uint32
	// unit is consecutive logical pages that are mapped together.
	unit uint32
	// slot is consecutive usable blocks that are erased together. It has room for one unit.
	slot uint32
	// position counts the pages of a slot in the order in which they are programmed. In a data slot it is
	// also the page's place in its unit.
	position int
)

const noSlot = ^slot(0)

func (l *layout) pageOf(lba media.LBA) logicalPage {
	return logicalPage(lba / media.LBA(l.sectorsPerPage))
}

func (l *layout) firstSector(p logicalPage) media.LBA {
	return media.LBA(p) * media.LBA(l.sectorsPerPage)
}

// split returns the unit of a page, and the page's own position there.
func (l *layout) split(p logicalPage) (unit, position) {
	size := logicalPage(l.unitPages)
	return unit(p / size), position(p % size)
}

func (l *layout) pageIn(u unit, own position) logicalPage {
	return logicalPage(u)*logicalPage(l.unitPages) + logicalPage(own)
}

// endOf returns the position after a unit's last page. The last unit may be short.
func (l *layout) endOf(u unit) position {
	return position(min(l.unitPages, l.logicalPages-int(u)*l.unitPages))
}

// labelOf returns the label of a chunk of a page, which is its logical address.
func (l *layout) labelOf(p logicalPage, chunk int) uint32 {
	return uint32(p)*uint32(l.chunksPerPage) + uint32(chunk)
}

func (l *layout) label(c *nand.Contents, p logicalPage) {
	for i := range l.chunksPerPage {
		c.Labels[i] = l.labelOf(p, i)
	}
}

// pageAt returns the usable address of a page of one of a slot's blocks.
func (l *layout) pageAt(s slot, block, index int) nand.Page {
	return l.geo.Page(l.blockAt(s, block), index)
}

func (l *layout) blockAt(s slot, block int) nand.Block { return nand.Block(int(s)*l.width + block) }

// place is where a position lies in any slot.
type place struct {
	block, index uint16
	stride       uint16 // the positions from one page of that block to the next
}

// planPlaces fills a slot's blocks in groups of as many as there are lanes. The blocks of a group take pages in turn.
func (l *layout) planPlaces() []place {
	places := make([]place, 0, l.slotPages)
	for first := 0; first < l.width; first += l.lanes {
		group := min(l.lanes, l.width-first)
		for index := range l.geo.PagesPerBlock {
			for lane := range group {
				places = append(places, place{block: uint16(first + lane), index: uint16(index), stride: uint16(group)})
			}
		}
	}
	return places
}

func (l *layout) hasSharedCells() bool { return len(l.array.LowerPages) < l.geo.PagesPerBlock }

// endangers reports whether a cut in the program of a page of a block can destroy an earlier page of it.
func (l *layout) endangers(later, earlier int) bool {
	return earlier < later && l.geo.SharesCells(earlier, later)
}
