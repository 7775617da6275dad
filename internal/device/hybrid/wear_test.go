package hybrid

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// wearBySlot asks the chip, and not the firmware.
func (r *rig) wearBySlot() (erases []uint32) {
	for s := range slot(r.slots) {
		erases = append(erases, r.raw.Chip.Erases(r.raw.Table.Physical(r.blockAt(s, 0))))
	}
	return erases
}

func TestStaticLevellingBringsColdSlotsIntoUse(t *testing.T) {
	const gap = 8
	spread := func(mode wearlevel.Mode) uint32 {
		r := filledRig(t, smallUnits, with(func(c *Config) { c.Leveling = mode; c.WearGap = gap }))
		r.churn(testChunks-16, 3000)
		require.NoError(t, r.check())
		wear := r.wearBySlot()
		return slices.Max(wear) - slices.Min(wear)
	}
	assert.Greater(t, spread(wearlevel.Dynamic), uint32(10*gap))
	assert.Less(t, spread(wearlevel.Static), uint32(4*gap))
}

func TestScatteredWritesWearEvenlyWithoutLevelling(t *testing.T) {
	r := filledRig(t, smallUnits, with(func(c *Config) { c.WearGap = 12 }))
	for range 10_000 {
		require.NoError(t, r.write(r.random.IntN(testChunks), 1))
		require.NoError(t, r.flush())
	}
	assert.Zero(t, r.counters.LevelingPrograms, "no slot is a log so often that it runs ahead")
}

func TestTheJournalMayTakeTheSlotThatWasDueForColdData(t *testing.T) {
	r := filledRig(t)
	for r.pool.free() > 0 {
		r.pool.makeStale(r.pool.take(slotUse{}))
	}

	// The only free slots are worn, and the next commit needs them for a checkpoint.
	for _, s := range r.pool.stale[:r.metadataSlots] {
		r.wear.setErases(s, 1000)
		r.pool.leveler.Put(nand.Block(s))
	}
	r.pool.stale = r.pool.stale[r.metadataSlots:]
	r.journal.pagesLeft = 0
	require.True(t, r.pool.leveler.Due())

	r.merger.level(r.now)
	assert.Zero(t, r.counters.LevelingPrograms)
	require.NoError(t, r.check())
}

func TestEraseCountsSurviveCuts(t *testing.T) {
	r := filledRig(t)
	for range 10 {
		r.churn(0, 7)
		r = r.reboot()
	}
	assert.Equal(t, r.wearBySlot(), r.wear.leveler.Counts())
}

func TestReadsAddUpOverBootsUntilTheUnitIsRewritten(t *testing.T) {
	r := filledRig(t, with(func(c *Config) { c.ReadLimit = 100 }))
	first := r.units.data[0]
	for boot := range 4 {
		require.Equal(t, first, r.units.data[0], "boot %d", boot)
		for range 30 {
			require.NoError(t, r.read(3))
		}
		r = r.reboot()
	}
	assert.NotEqual(t, first, r.units.data[0])
	assert.Empty(t, r.unreadable())
}

func TestAReadThatNeedsMuchCorrectionRewritesItsUnit(t *testing.T) {
	r := filledRig(t)
	r.raw.Chip.Misread(r.pageHolding(3), 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13)
	require.NoError(t, r.read(3))
	assert.EqualValues(t, unitChunks, r.counters.ScrubPrograms)
	mounts(r.damaged())
}

func TestThePatrolKeepsDataThatWouldFade(t *testing.T) {
	const month = 30 * 24 * time.Hour
	keepsItsData := func(patrol time.Duration) bool {
		fading := faults(nand.Faults{RetentionErrors: 3, Temperature: 30})
		r := filledRig(t, fading, with(func(c *Config) { c.Patrol = patrol }))
		r.idle(120 * month)
		r = r.damaged()
		return r.mount() == nil && r.check() == nil
	}
	assert.False(t, keepsItsData(0))
	assert.True(t, keepsItsData(month))
}
