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
