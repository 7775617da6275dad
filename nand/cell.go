package nand

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/media"
)

// A cell holds one bit of each of several pages. Programming one of those pages moves the cell, so a cut
// in it can destroy the ones before.
//
// MLC pairs its pages as 0 and 2, 1 and 4, 3 and 6, and so on to the last two odd pages. TLC and QLC give
// each word line three or four pages in a row. The last word line of a TLC block has the one or two that are left.

// CellBits returns the bits in a cell: 1 for SLC, up to 4 for QLC.
func (g *Geometry) CellBits() int {
	if !g.Paired {
		return 1
	}
	return max(g.Bits, 2)
}

// PageType returns how many pages of the same cells come before page i of a block: 0 for a lower page.
func (g *Geometry) PageType(i int) int {
	switch {
	case g.CellBits() != 2:
		return i % g.CellBits()
	case g.Partner(i) < i:
		return 1
	}
	return 0
}

// Partner returns the last page of a block that shares its cells with page i. For that last page
// it returns the first, and on SLC i itself.
func (g *Geometry) Partner(i int) int {
	last := g.PagesPerBlock - 1
	switch {
	case !g.Paired:
		return i
	case g.Bits > 2:
		return g.partnerOnWordLine(i)
	case i == 0 || i == last-2:
		return i + 2
	case i == 2 || i == last:
		return i - 2
	case i%2 == 1:
		return i + 3
	}
	return i - 3
}

func (g *Geometry) partnerOnWordLine(i int) int {
	first := i - i%g.Bits
	last := min(first+g.Bits, g.PagesPerBlock) - 1
	if i == last {
		return first
	}
	return last
}

// SharesCells reports whether two different pages of a block do.
func (g *Geometry) SharesCells(i, j int) bool {
	if g.CellBits() > 2 {
		return i != j && i/g.Bits == j/g.Bits
	}
	return i != j && g.Partner(i) == j
}

// SLCPages returns the pages of a block that has been erased with [Chip.EraseAsSLC].
func (g *Geometry) SLCPages() int { return g.PagesPerBlock / g.CellBits() }

// timesByPage returns a time for each page of a block. Each type of page is slower than the one before by the
// same factor, the last takes ratio times as long as the first, and their mean is given.
func (g *Geometry) timesByPage(mean media.Time, ratio float64) []media.Time {
	types := g.CellBits()
	weights := []float64{1}
	sum := 1.0
	for len(weights) < types {
		weight := max(ratio, 1)
		if len(weights) < types-1 {
			weight = detmath.Pow(weight, float64(len(weights))/float64(types-1))
		}
		weights = append(weights, weight)
		sum += weight
	}

	all := media.Time(types) * mean
	byType := make([]media.Time, types)
	byType[types-1] = all // the last takes what rounding leaves
	for i, weight := range weights[:types-1] {
		byType[i] = media.Time(float64(float64(all)*weight) / sum)
		byType[types-1] -= byType[i]
	}
	if ratio <= 1 {
		byType = slices.Repeat([]media.Time{mean}, types)
	}

	times := make([]media.Time, g.PagesPerBlock)
	for i := range times {
		times[i] = byType[g.PageType(i)]
	}
	return times
}

// wearParts is the parts of a cycle in which the wear of pseudo-SLC is counted.
const wearParts = 256

// SLCWear returns the share of a cycle's wear that a cycle as pseudo-SLC costs.
func (c *Chip) SLCWear() float64 { return float64(c.slcWearParts()) / wearParts }

func (c *Chip) slcWearParts() uint64 {
	rated := uint64(c.cfg.RatedCycles)
	slcRated := max(uint64(c.cfg.SLCRatedCycles), rated)
	return max((wearParts*rated+slcRated/2)/slcRated, 1)
}

// addWear counts erases, and returns the whole cycles that they complete.
func (c *Chip) addWear(b *block, cycles uint32, asSLC bool) uint32 {
	if asSLC {
		parts := uint64(b.partWear) + uint64(cycles)*c.slcWearParts()
		b.partWear = uint8(parts % wearParts)
		cycles = uint32(parts / wearParts)
	}
	b.erases += cycles
	return cycles
}
