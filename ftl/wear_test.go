package ftl

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

func (r *rig) wearOfChip() (mean, most uint32) {
	counts := r.raw.Chip.EraseCounts()
	return meanOf(counts), slices.Max(counts)
}

func TestABootThatEndsInGoodOrderCostsUnderTwoErases(t *testing.T) {
	t.Parallel()
	const boots = 400
	r := newRig(t)
	var erases uint64
	for range boots {
		require.NoError(t, r.write(r.random.IntN(testChunks)))
		r.shutDown()
		erases += r.counters.Erases
		r = r.reboot()
	}
	r.verify()
	assert.Less(t, erases, uint64(2*boots))
}

func TestJournalCostIsWhatCommitsCost(t *testing.T) {
	t.Parallel()
	for _, step := range []int{0, 4096} {
		for _, ratio := range []float64{0, 60} {
			r := newRig(t, func(chip *nand.Config, cfg *Config) {
				chip.PagesPerBlock = 128
				cfg.Sectors *= 10
				cfg.JournalRatio, cfg.CheckpointStep = ratio, step
			})
			const commits = 4000
			before := *r.counters
			for range commits {
				r.journal.commit(commitAll, r.now)
				r.passTo(max(r.log.commitDone, r.journal.stepCheckpoint(r.log.commitDone)))
			}
			programs, erases := JournalCost(r.geo, r.cfg)
			assert.InEpsilon(t, programs*commits, r.counters.MetadataPrograms-before.MetadataPrograms, 0.1, "step %d, ratio %g", step, ratio)
			assert.InEpsilon(t, erases*commits, r.counters.Erases-before.Erases, 0.1, "step %d, ratio %g", step, ratio)
		}
	}
}

func TestABootThatDoesNothingProgramsNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.save(0)
	r.shutDown()
	r = r.reboot()
	r.shutDown()
	assert.Zero(t, r.counters.Programs()+r.counters.Erases)
}

func TestTheFirmwaresOwnBlocksAreLevelledWithTheRest(t *testing.T) {
	t.Parallel()
	fewSpares := func(_ *nand.Config, cfg *Config) { cfg.Reserve, cfg.WearGap = 0, 8 }
	for name, step := range map[string]func(r *rig) *rig{
		"trims": func(r *rig) *rig {
			r.trimming(8)
			return r
		},
		"cuts": func(r *rig) *rig {
			r.save(0)
			return r.reboot()
		},
		"shutdowns": func(r *rig) *rig {
			r.save(0)
			r.shutDown()
			return r.reboot()
		},
	} {
		r := newRig(t, shortJournal, fewSpares)
		mean, most := r.wearOfChip()
		for mean < 60 {
			r = step(r)
			mean, most = r.wearOfChip()
		}
		assert.LessOrEqual(t, most, mean+2*8, name)
		r.reboot().verify()
	}
}

func TestACutWhileASpareChangesPlacesLosesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, shortJournal)
	r.fill()
	for spare := range r.raw.Table.SpareWear() {
		r.raw.Table.AddErases(spare, 100)
	}
	r.everyCut(func() { r.trimming(18) }, survives)
	moved := 0
	for b := range nand.Block(r.usableBlocks) {
		if r.Physical(b) != b {
			moved++
		}
	}
	assert.Positive(t, moved)
}

// withWornSpare returns a full drive with one spare that is far ahead, on a plane where no free block can take its place.
func withWornSpare(t *testing.T) (r *rig, worn nand.Block) {
	t.Helper()
	r = newRig(t, shortJournal, func(_ *nand.Config, cfg *Config) { cfg.WearGap = 50 })
	r.fill()
	r.journal.checkpoint(r.now)

	// The next metadata takes the least worn blocks, so those of the other planes are made to look fresher.
	for spare := range r.raw.Table.SpareWear() {
		worn = spare
	}
	var free []nand.Block
	for r.pool.free() > 0 {
		free = append(free, r.pool.leveler.Take())
	}
	for _, b := range slices.Concat(free, r.root.metadata) {
		if r.planeOf(b) == r.planeOf(worn) {
			r.wear.setErases(b, 10)
		}
	}
	for _, b := range free {
		r.pool.leveler.Put(b)
	}
	r.raw.Table.AddErases(worn, 100)
	return r, worn
}

// holds reports whether a physical block stands for a usable one that is full of data.
func (r *rig) holds(physical nand.Block) bool {
	return slices.ContainsFunc(r.pool.fullBlocks(), func(b nand.Block) bool { return r.Physical(b) == physical })
}

func TestASpareThatIsFarAheadTakesOverAFullBlock(t *testing.T) {
	t.Parallel()
	r, worn := withWornSpare(t)
	r.journal.checkpoint(r.now)
	r.idle(time.Second)
	assert.True(t, r.holds(worn))
	r = r.reboot()
	assert.True(t, r.holds(worn))
	r.verify()
}

func TestACutWhileASpareTakesOverAFullBlockLosesNothing(t *testing.T) {
	t.Parallel()
	r, worn := withWornSpare(t)
	r.idle(time.Second)
	r.everyCut(func() { r.journal.checkpoint(r.now) }, survives)
	assert.True(t, r.holds(worn))
}

func TestReadsAddUpOverBoots(t *testing.T) {
	t.Parallel()
	const limit, daily = 20_000, 150
	for name, evening := range map[string]func(*rig){
		"shutdown":     (*rig).shutDown,
		"idle and cut": func(r *rig) { r.idle(time.Hour) },
		"cut":          func(*rig) {},
	} {
		r := newRig(t, shortJournal, func(_ *nand.Config, cfg *Config) { cfg.ReadLimit = limit })
		r.fill()
		home, reads := r.pageHolding(0), 0
		for r.pageHolding(0) == home && reads < 2*limit {
			for range daily {
				require.NoError(t, r.do(media.Request{Op: media.Read, Sectors: 1}).Err)
			}
			reads += daily
			evening(r)
			r = r.reboot()
		}
		assert.InEpsilon(t, limit, reads, 0.2, name)
		r.verify()
	}
}
