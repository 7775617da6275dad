package rawflash

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const (
	// systemSpares is the part of the reserve that is not for bad blocks: two blocks for the root to move
	// between, and two with which a drive that has just worn out finishes what it was doing.
	systemSpares = 4
	// exchangeableBlocks is the usable blocks that worn spares can change places with. Each costs a mount one read.
	exchangeableBlocks = 256
)

// Layout is how a chip is divided between the firmware and the reserve.
type Layout struct {
	Geo           nand.Geometry
	ReserveBlocks int     // bad, standing in for bad ones, or spare
	UsableBlocks  int     // the rest
	LowerPages    []int   // the pages of a block that are safe as long as only these are programmed
	RootSlots     [][]int // the pages of each of the roots that fit in a block

	pageShift uint // from page to block
	rootArea  int  // at the top of the chip: the blocks that may be spares, and so hold the root
	ownBytes  int  // the firmware's part of a root
}

// NewLayout sets a share of the blocks aside for those that go bad. PlanRoot completes it.
func NewLayout(g nand.Geometry, reserve float64) Layout {
	l := Layout{Geo: g, pageShift: uint(bits.TrailingZeros(uint(g.PagesPerBlock)))}
	l.ReserveBlocks = int(math.Ceil(reserve*float64(g.Blocks))) + systemSpares
	l.UsableBlocks = g.Blocks - l.ReserveBlocks
	for i := range g.PagesPerBlock {
		if g.PageType(i) == 0 {
			l.LowerPages = append(l.LowerPages, i)
		}
	}
	return l
}

// PlanRoot makes room for roots with so many bytes of the firmware's own. It puts them in lower pages, so that
// a torn one cannot harm the one before. A root that is too large for that has a block to itself.
func (l *Layout) PlanRoot(ownBytes int) error {
	l.ownBytes = ownBytes
	l.rootArea = l.ReserveBlocks + min(exchangeableBlocks, max(l.UsableBlocks, 0))
	pages := l.RecordPages(l.rootBytes(l.rootArea))
	for rest := l.LowerPages; len(rest) >= pages; rest = rest[pages:] {
		l.RootSlots = append(l.RootSlots, rest[:pages])
	}
	if len(l.RootSlots) > 0 {
		return nil
	}
	l.rootArea = l.ReserveBlocks
	pages = l.RecordPages(l.rootBytes(l.rootArea))
	if pages > l.Geo.PagesPerBlock {
		return fmt.Errorf("nand.pages_per_block: the bad-block table needs %d pages in one block", pages)
	}
	l.RootSlots = [][]int{firstPages(pages)}
	return nil
}

func (l *Layout) rootBytes(tableBlocks int) int {
	return l.ownBytes + badblock.EncodedSize(tableBlocks)
}

func (l *Layout) rootAreaStart() nand.Block { return nand.Block(l.Geo.Blocks - l.rootArea) }

func firstPages(n int) []int {
	pages := make([]int, n)
	for i := range pages {
		pages[i] = i
	}
	return pages
}

func (l *Layout) pageAt(b nand.Block, index int) nand.Page {
	return nand.Page(b)<<(l.pageShift&31) + nand.Page(index)
}

func (l *Layout) blockOf(p nand.Page) nand.Block { return nand.Block(p >> (l.pageShift & 31)) }
func (l *Layout) indexInBlock(p nand.Page) int   { return int(p) & (l.Geo.PagesPerBlock - 1) }
func (l *Layout) sectorsPerPage() int            { return l.Geo.PageSize / media.SectorSize }

// CeilDiv divides and rounds up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }
