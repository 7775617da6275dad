package nand_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

func cells(bits int) func(*nand.Config) {
	return func(c *nand.Config) {
		c.Paired = true
		c.Bits = bits
		c.SLCRatedCycles = 4 * c.RatedCycles
	}
}

func eraseAsSLC(t *testing.T, c *nand.Chip, b nand.Block, cycles uint32) media.Time {
	t.Helper()
	end, err := c.EraseAsSLC(b, cycles, 0)
	require.NoError(t, err)
	return end
}

// lengths returns how long each operation of some work keeps its die.
func lengths(c *nand.Chip, work func()) (all []media.Time) {
	c.Watch(func(_ media.Activity, start, end media.Time) { all = append(all, end-start) })
	defer c.Watch(nil)
	work()
	return all
}

func TestPageTypesAndPartners(t *testing.T) {
	for bits, want := range map[int]struct {
		types, partners [pages]int
		slcPages        int
	}{
		2: {[...]int{0, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 1}, [...]int{2, 4, 0, 6, 1, 8, 3, 10, 5, 12, 7, 14, 9, 15, 11, 13}, 8},
		3: {[...]int{0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0}, [...]int{2, 2, 0, 5, 5, 3, 8, 8, 6, 11, 11, 9, 14, 14, 12, 15}, 5},
		4: {[...]int{0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3}, [...]int{3, 3, 3, 0, 7, 7, 7, 4, 11, 11, 11, 8, 15, 15, 15, 12}, 4},
	} {
		g := nand.Geometry{PagesPerBlock: pages, Paired: true, Bits: bits}
		assert.Equal(t, bits, g.CellBits())
		assert.Equal(t, want.slcPages, g.SLCPages())
		for i := range pages {
			assert.Equal(t, want.types[i], g.PageType(i), "page %d of %d bits", i, bits)
			assert.Equal(t, want.partners[i], g.Partner(i), "page %d of %d bits", i, bits)
			sharedEarlier := 0
			for j := range i {
				if g.SharesCells(j, i) {
					sharedEarlier++
				}
			}
			assert.Equal(t, want.types[i], sharedEarlier, "page %d of %d bits", i, bits)
		}
	}
}

func TestEachTypeOfPageIsSlowerByTheSameFactor(t *testing.T) {
	for bits, weights := range map[int][]float64{3: {1, 2, 4}, 4: {1, 2, 4, 8}} {
		ratio := weights[bits-1]
		c := newChip(t, func(c *nand.Config) {
			cells(bits)(c)
			c.UpperRatio = ratio
			c.ReadRatio = ratio
		})
		meanWeight := (2*ratio - 1) / float64(bits)
		for i := range nand.Page(2 * bits) {
			got := lengths(c, func() {
				program(t, c, i)
				read(c, i)
			})
			share := weights[int(i)%bits] / meanWeight
			assert.InDelta(t, share*float64(programTime), float64(got[0]), 3, "page %d of %d bits", i, bits)
			assert.InDelta(t, share*float64(readTime), float64(got[1]), 3, "page %d of %d bits", i, bits)
		}
	}
}

func TestATornProgramDestroysTheEarlierPagesOfItsWordLineAndNoOthers(t *testing.T) {
	for _, bits := range []int{3, 4} {
		for torn := range pages {
			c := newChip(t, cells(bits))
			c.TearAs(nand.TearWeak)
			var end media.Time
			for i := range torn + 1 {
				end = program(t, c, nand.Page(i))
			}
			c.Cut(end - 1)
			for i := range torn {
				isLost := look(c, nand.Page(i)) == "garbled"
				assert.Equal(t, i/bits == torn/bits, isLost, "page %d after a cut in page %d of %d bits", i, torn, bits)
			}
		}
	}
}

func TestPseudoSLCIsSmallAndFastAndSharesNoCells(t *testing.T) {
	const slcRead, slcProgram = 10 * time.Microsecond, 100 * time.Microsecond
	c := newChip(t, func(c *nand.Config) {
		cells(4)(c)
		c.SLCReadTime = slcRead
		c.SLCProgramTime = slcProgram
	})
	eraseAsSLC(t, c, 0, 1)
	assert.Equal(t, []media.Time{slcProgram, slcRead}, lengths(c, func() {
		program(t, c, 0)
		read(c, 0)
	}))
	c.TearAs(nand.TearGarbled)
	c.Cut(program(t, c, 1) - 1)
	assert.Equal(t, []string{"good", "garbled"}, []string{look(c, 0), look(c, 1)})
	assert.Panics(t, func() { program(t, c, pages/4) })

	erase(t, c, 0)
	assert.Equal(t, []media.Time{programTime}, lengths(c, func() { program(t, c, pages/4) }), "until the next erase")
}

func TestAnEraseThatACutTakesBackLeavesTheBlockItsKind(t *testing.T) {
	c := newChip(t, cells(4))
	at := eraseAsSLC(t, c, 0, 1)
	erase(t, c, 0)
	c.Cut(at)
	assert.Panics(t, func() { program(t, c, pages/4) })
}

func TestACycleAsPseudoSLCCostsItsShareOfWear(t *testing.T) {
	c := newChip(t, cells(4))
	assert.InDelta(t, 0.25, c.SLCWear(), 0)
	for cycle := 1; cycle <= 9; cycle++ {
		eraseAsSLC(t, c, 0, 1)
		assert.EqualValues(t, cycle/4, c.Erases(0))
	}
	eraseAsSLC(t, c, 0, 1003)
	assert.EqualValues(t, 1012/4, c.Erases(0))

	for range 4 {
		c.Cut(eraseAsSLC(t, c, 1, 1) - 1)
	}
	assert.EqualValues(t, 1, c.Erases(1), "a torn one too")
}

func TestAWornBlockHasFewerErrorsAsPseudoSLC(t *testing.T) {
	c := newChip(t, func(c *nand.Config) {
		cells(4)(c)
		c.WearErrors = 1e-2
	})
	_, err := c.EraseTimes(0, 100, 0)
	require.NoError(t, err)
	program(t, c, 0)
	assert.InEpsilon(t, 1e-2*8*4096, len(read(c, 0).Flips), 0.2)

	eraseAsSLC(t, c, 0, 1)
	program(t, c, 0)
	assert.Less(t, len(read(c, 0).Flips), 40)
}
