package ftl

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// These are the scenarios for TLC, QLC and the SLC cache.

func cells(bits int) option {
	return func(chip *nand.Config, _ *Config) { chip.Bits = bits }
}

// cached gives the drive an SLC cache of so many pages, whose cycles wear a quarter as much as others.
func cached(fixed, dynamic int64) option {
	return func(chip *nand.Config, cfg *Config) {
		chip.SLCProgramTime = 100 * time.Microsecond
		chip.SLCRatedCycles = 4 * chip.RatedCycles
		cfg.SLCCache = fixed * int64(chip.PageSize)
		cfg.DynamicSLCCache = dynamic * int64(chip.PageSize)
	}
}

func onEachCell(t *testing.T, bits []int, test func(t *testing.T, cell option)) {
	t.Parallel()
	for _, n := range bits {
		t.Run(fmt.Sprint(n, " bits"), func(t *testing.T) { test(t, cells(n)) })
	}
}

func TestACutOnAWordLineLosesNothing(t *testing.T) {
	onEachCell(t, []int{3, 4}, func(t *testing.T, cell option) {
		r := newRig(t, cell)
		r.everyCut(func() {
			r.save(0)
			r.save(0, 1, 2)
			r.save(0, 1, 2, 3, 4, 5, 6, 7)
		}, survives)
	})
}

func TestATornPageThatLooksBlankMayHaveDestroyedAnyOfItsWordLine(t *testing.T) {
	t.Parallel()
	r := newRig(t, cells(4))
	for c := range 2 * r.stripe { // two pages of each block
		require.NoError(t, r.write(c))
	}
	twin, err := r.remount(r.pageHolding(0))
	require.NoError(t, err)
	twin.verify()
}

func TestACutWhileTheHostWaitsForFoldingLosesNothing(t *testing.T) {
	onEachCell(t, []int{2, 3, 4}, func(t *testing.T, cell option) {
		r := newRig(t, cell, cached(8, 0))
		r.churn(0, 8)
		r.everyCut(func() { r.churn(0, 16) }, survives)
		assert.Positive(t, r.counters.GCPrograms)
	})
}

func TestACutDuringIdleFoldingLosesNothing(t *testing.T) {
	onEachCell(t, []int{2, 3, 4}, func(t *testing.T, cell option) {
		r := newRig(t, cell, cached(32, 0), usingPauses)
		r.churn(0, 20)
		require.Zero(t, r.counters.GCPrograms)
		r.everyCut(func() { r.idle(time.Second) }, survives)
		assert.False(t, r.cache.canFold())
	})
}

// The collector takes the least worn free block at once, so one that is freed too early is soon erased.
func TestAFoldedBlockOutlastsItsCopies(t *testing.T) {
	t.Parallel()
	r := collecting(t, cells(4), cached(8, 0), smallest)
	r.everyCut(func() { r.churn(0, 6) }, survives)
}

func TestAFlushInTheCacheNeedsNoPadding(t *testing.T) {
	t.Parallel()
	r := newRig(t, cells(4), cached(32, 0))
	for c := range 8 {
		r.save(c)
	}
	assert.Zero(t, r.counters.PaddingPrograms)
}

func TestOnlyTheLastPageOfABlockOfTheCacheMayBeTorn(t *testing.T) {
	t.Parallel()
	r := newRig(t, cells(4), cached(32, 0))
	r.save(0, 1, 2, 3)
	_, err := r.remount(r.pageHolding(0))
	assert.ErrorContains(t, err, "data may be lost")
}

func TestAMountKnowsWhichBlocksAreInTheCache(t *testing.T) {
	t.Parallel()
	r := newRig(t, cells(3), cached(64, 0))
	r.churn(0, 30) // six whole blocks
	want := r.pool.cached
	require.Len(t, want, 6)
	assert.ElementsMatch(t, want, r.reboot().pool.cached, "from the scan and the journal")

	r.journal.wantCheckpoint = true
	r.shutDown()
	assert.ElementsMatch(t, want, r.reboot().pool.cached, "from the checkpoint")
}

func TestASpareTakesThePlaceOfABlockOfTheCacheAsPseudoSLC(t *testing.T) {
	t.Parallel()
	r := newRig(t, cells(4), cached(32, 0))
	r.save(0, 1)
	r.shutDown()
	r = r.reboot()
	r.raw.Chip.FailProgram(2) // after the in-use mark
	r.everyCut(func() {
		r.save(2)
		r.save(3, 4, 5)
	}, survives)
	assert.Equal(t, 1, r.Status().GrownBad)
}

func TestAScrubTakesABlockOutOfTheCache(t *testing.T) {
	t.Parallel()
	r := newRig(t, cells(2), largePages, cached(64, 0), func(chip *nand.Config, cfg *Config) {
		chip.Blocks = 100
		chip.PagesPerBlock = 128 // so that a stripe takes several steps to fold
		cfg.IdleFlush = time.Second
	})
	for len(r.cache.folding) == 0 {
		require.Less(t, r.now, time.Minute)
		require.NoError(t, r.write(r.random.IntN(testChunks)))
	}
	r.save()
	for _, b := range slices.Clone(r.cache.folding) {
		r.scrubber.scrub(b, r.now)
		assert.Equal(t, blockEmptied, r.pool.blocks[b].state)
		require.NoError(t, r.check())
	}
}

// writesBeforeFolding counts the new chunks, from first on, that the host writes until one has to wait for folding.
func (r *rig) writesBeforeFolding(first int) (n int) {
	for before := r.counters.GCPrograms; r.counters.GCPrograms == before; n++ {
		require.NoError(r.t, r.write(first+n))
	}
	return n - 1
}

func TestTheDynamicCacheShrinksAsTheDriveFillsAndGrowsWithTrims(t *testing.T) {
	t.Parallel()
	const fixed = 16
	r := newRig(t, cells(4), cached(fixed, testChunks), usingPauses, func(_ *nand.Config, cfg *Config) { cfg.IdleGC = 0 })

	// Each page in the cache takes four of the unused capacity, and one more for when it is folded.
	expect := func(unused int) float64 { return float64(4*fixed+unused) / 5 }
	assert.InDelta(t, expect(testChunks), r.writesBeforeFolding(0), 4)

	for c := range testChunks * 3 / 4 {
		require.NoError(t, r.write(c))
	}
	r.idle(time.Minute)
	waiting := r.cache.usedPages() // in the open blocks
	assert.InDelta(t, expect(testChunks/4-4*waiting), r.writesBeforeFolding(testChunks*3/4), 4)

	r.fill()
	assert.Equal(t, fixed, r.cache.limitPages())
	r.do(media.Request{Op: media.Trim, Sectors: testChunks / 2 * media.ChunkSectors})
	assert.Equal(t, fixed+testChunks/2/4, r.cache.limitPages())
}

func TestTheWearOfTheCacheIsCountedAtItsShare(t *testing.T) {
	t.Parallel()
	for name, evening := range map[string]func(*rig) *rig{
		"always on": func(r *rig) *rig { return r },
		"cut":       (*rig).reboot,
	} {
		r := newRig(t, cells(4), cached(32, 0))
		var erases, hostPages uint64
		for range 100 {
			before := *r.counters
			for range 40 {
				require.NoError(t, r.write(0)) // it dies in the cache, so that little else wears
			}
			r.save()
			erases += r.counters.Erases - before.Erases
			hostPages += r.counters.HostPrograms - before.HostPrograms
			r = evening(r)
		}
		var known, truth float64
		for b, n := range r.wear.leveler.Counts() {
			known += float64(n)
			truth += float64(r.raw.Chip.Erases(r.Physical(nand.Block(b))))
		}
		asSLC := float64(hostPages) / float64(r.slcPages)
		blocks := float64(r.usableBlocks) // each has up to a cycle's wear that is not yet whole
		assert.Greater(t, truth, asSLC/4-blocks, name)
		assert.Less(t, truth, float64(erases)-asSLC/2, name)
		assert.InDelta(t, truth, known, blocks/2+truth/10, name)
	}
}

func TestImpossibleCachesAreRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for want, change := range map[string]option{
		"between 0 and the capacity": cached(testChunks+1, 0),
		"only one bit":               slc,
		"in one stream":              hotCold,
		"kept free or for the cache": cached(testChunks, 0),
	} {
		chip, cfg := nand.Config{Geometry: r.geo}, r.cfg
		cached(8, 0)(&chip, &cfg)
		change(&chip, &cfg)
		assert.ErrorContains(t, cfg.Validate(chip.Geometry), want)
	}
}
