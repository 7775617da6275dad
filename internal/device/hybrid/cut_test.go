package hybrid

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

func TestAFlushedWriteIsFoundInItsLog(t *testing.T) {
	r := filledRig(t, slc)
	r.everyCut(func() {
		r.save(7)
		r.save(3, 7, unitChunks)
		r.save(4)
	}, survives)
	assert.Zero(t, r.counters.GCPrograms)
}

func TestAFlushedLowerPageOutlastsACutInItsUpperPage(t *testing.T) {
	r := filledRig(t)
	r.everyCut(func() {
		for range 22 { // more backups than a slot holds
			r.save(r.random.IntN(unitChunks), unitChunks+r.random.IntN(unitChunks))
		}
	}, mounts)
	assert.Greater(t, r.counters.PaddingPrograms, uint64(r.lanes*r.backupsPerLane()))
}

func TestAnUpperPageWaitsForABackupOnAnotherDie(t *testing.T) {
	r := filledRig(t, smallUnits)
	r.everyCut(func() {
		for u := range 4 {
			r.save(4*u+1, 4*u+2)
			r.save(4 * u)
		}
	}, mounts)
}

func TestWithoutBackupsACutDestroysFlushedData(t *testing.T) {
	r := filledRig(t, with(func(c *Config) { c.ProtectPairs = false }))
	r.save(0, 1, 2, 3)
	broken := 0
	r.everyCut(func() { r.save(4) }, func(cut *rig) {
		require.NoError(t, cut.mount())
		if cut.check() != nil {
			broken++
		}
	})
	assert.Equal(t, len(tears), broken)
}

func TestACutInASwitchMergeLosesNothing(t *testing.T) {
	r := filledRig(t, with(oneLog), tight)
	r.everyCut(func() {
		require.NoError(t, r.write(0, unitChunks+1))
		r.save()
	}, mounts)
	assert.Zero(t, r.counters.GCPrograms)
}

func TestACutInAPartialMergeLosesNothing(t *testing.T) {
	r := filledRig(t, with(oneLog), with(shortLog))
	r.everyCut(func() {
		require.NoError(t, r.write(5, 6))
		r.save()
		r.save(unitChunks)
	}, mounts)
	assert.EqualValues(t, unitChunks-6, r.counters.GCPrograms)
}

func TestACutInAFullMergeLosesNothing(t *testing.T) {
	r := filledRig(t, with(oneLog), tight)
	r.save(9, 2)
	r.everyCut(func() {
		r.save(unitChunks + 1)
		r.save(2)
	}, survives)
	assert.EqualValues(t, 2*unitChunks, r.counters.GCPrograms)
}

// smallUnits makes a merge short, and lets the dies work on different slots side by side.
func smallUnits(chip *nand.Config, cfg *Config) {
	chip.Dies = 4
	chip.Blocks = 80
	cfg.Unit = 4 * media.ChunkSize
}

func TestACutAmongCommitsAndCheckpointsLosesNothing(t *testing.T) {
	r := filledRig(t, smallUnits, tight)
	before := r.journal.current.generation
	r.everyCut(func() {
		for range 5 {
			r.churn(0, 4)
		}
	}, survives)
	assert.GreaterOrEqual(t, r.journal.current.generation, before+2)
}

func TestASlotOutlastsTheCommitThatFreesIt(t *testing.T) {
	// With no levelling the lowest free slot is taken, and so often the one that has just been freed.
	r := filledRig(t, smallUnits, tight, with(func(c *Config) { c.Leveling = wearlevel.None }))
	r.everyCut(func() { r.churn(0, 12) }, mounts)
}

func TestACutDuringRecoveryLosesNothing(t *testing.T) {
	r := filledRig(t, smallUnits, tight)
	r.save(2, 1, 9)
	r.everyCut(func() { r.save(0) }, survivesAgain)
}

func TestACutInAShutdownLosesNothing(t *testing.T) {
	r := filledRig(t, smallUnits)
	r.save(0, 6)
	r.put(1)
	r.everyCut(r.shutDown, survives)
}

func TestAFlushedTrimStaysTrimmed(t *testing.T) {
	r := filledRig(t)
	r.save(3)
	r.everyCut(func() {
		r.trim(0, 2*unitChunks+2)
		r.save()
	}, survives)
	r.trim(3*unitChunks, unitChunks)
	r.save()
	survives(r.cut(r.now, nand.TearGarbled))
}

func TestASlotWhoseEraseWasTornIsErasedAgain(t *testing.T) {
	r := newRig(t, slc, smallUnits)
	r.everyCut(func() { r.save(1) }, survives)
}

func TestACutWhileColdDataIsMovedLosesNothing(t *testing.T) {
	r := filledRig(t, smallUnits, tight, with(func(c *Config) { c.WearGap = 2 }))
	for r.counters.LevelingPrograms == 0 {
		r.churn(testChunks-16, 1)
		require.Less(t, r.now, time.Minute)
	}
	before := r.counters.LevelingPrograms
	r.everyCut(func() { r.churn(testChunks-16, 12) }, mounts)
	assert.Greater(t, r.counters.LevelingPrograms, before)
}

func TestACutWhileAFailedBlockIsRetiredLosesNothing(t *testing.T) {
	for n := 1; n <= 4; n++ { // the backup slot's commit, a backup and the host's page
		r := filledRig(t, smallUnits)
		r.save(2, 1)
		r.raw.Chip.FailProgram(n)
		retiring := false
		r.everyCut(func() {
			r.save(3)
			retiring = r.Status().GrownBad == 1
		}, mounts)
		assert.True(t, retiring, "program %d", n)
	}
}

func TestEachPhaseIsReported(t *testing.T) {
	r := filledRig(t, smallUnits)
	seen := map[ftl.Phase]bool{}
	r.raw.Chip.Watch(func(media.Activity, media.Time, media.Time) { seen[r.Phase()] = true })
	r.raw.Chip.FailErase(3)
	r.churn(0, 20)
	assert.Equal(t, map[ftl.Phase]bool{ftl.Serving: true, ftl.Collecting: true, ftl.Journaling: true, ftl.Checkpointing: true, ftl.Retiring: true}, seen)
}
