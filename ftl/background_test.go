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

// These are the scenarios for the work that the firmware does in steps and in pauses.

func inSteps(_ *nand.Config, cfg *Config) {
	cfg.GCStep = 16 << 10
	cfg.CheckpointStep = 4 << 10
	cfg.ReadsFirst = true
}

func usingPauses(_ *nand.Config, cfg *Config) {
	cfg.IdleAfter = 10 * time.Millisecond
	cfg.IdleGC = 0.25
	cfg.IdleFold = true
}

func largePages(chip *nand.Config, _ *Config) {
	chip.Blocks = 48
	chip.PageSize *= 4
	chip.SpareSize *= 4
}

// smallest takes away all the blocks that the layout can do without.
func smallest(chip *nand.Config, cfg *Config) {
	chip.Blocks = 16
	for cfg.Validate(chip.Geometry) != nil {
		chip.Blocks++
	}
}

func TestACutBetweenTheStepsOfCollectionLosesNothing(t *testing.T) {
	t.Parallel()
	r := collecting(t, inSteps)
	halfCollected := false
	r.everyCut(func() {
		for range 30 {
			require.NoError(t, r.write(r.random.IntN(testChunks)))
			halfCollected = halfCollected || r.collector.victim.passed > 0
		}
		r.save()
	}, survives)
	assert.True(t, halfCollected)
}

func TestAStepLeavesNoPagePartEmpty(t *testing.T) {
	t.Parallel()
	r := collecting(t, inSteps, largePages)
	for !r.collector.victim.isChosen {
		r.churn(0, 1)
	}
	r.collector.release()
	victim := r.pool.policy.Victim()
	valid, before := int(r.pool.blocks[victim].valid), r.counters.GCPrograms
	r.collector.choose(victim, false)
	for r.collector.victim.isChosen {
		r.collector.step(r.now)
	}
	assert.EqualValues(t, ceilDiv(valid, r.chunksPerPage), r.counters.GCPrograms-before)
	r.verify()
}

func TestStalePagesInOpenBlocksDoNotStopTheSmallestChip(t *testing.T) {
	t.Parallel()
	longBlocks := func(chip *nand.Config, cfg *Config) {
		chip.PagesPerBlock = 256
		cfg.Sectors = 2 * 255 * media.ChunkSectors // two blocks, less the page that each must give back
	}
	r := newRig(t, slc, longBlocks, smallest)
	for c := range r.logicalChunks {
		require.NoError(t, r.write(c))
	}
	for range 600 {
		require.NoError(t, r.write(0))
	}
	assert.Less(t, r.counters.GCPrograms, 2*r.counters.HostPrograms)
}

// longMap spreads the map over several pages of a checkpoint.
func longMap(chip *nand.Config, cfg *Config) {
	chip.Blocks = 500
	cfg.Sectors *= 8
}

// nearCheckpoint returns a drive whose next pages write a checkpoint in steps.
func nearCheckpoint(t *testing.T, options ...option) *rig {
	r := newRig(t, append([]option{shortJournal, inSteps, longMap}, options...)...)
	r.fill()
	r.churn(0, 200)
	for r.journal.isNearlyFull() {
		r.churn(0, 1)
	}
	r.fillJournal()
	return r
}

func (r *rig) fillJournal() {
	for !r.journal.isNearlyFull() {
		r.journal.commit(commitAll, r.now)
	}
	r.passTo(max(r.now, r.log.commitDone))
}

// finishSteps writes what is left of a checkpoint that is due.
func (r *rig) finishSteps() {
	for r.journal.isNearlyFull() {
		require.NoError(r.t, r.ReadOnly())
		r.journal.stepCheckpoint(r.now)
	}
}

func TestACutInAnyStepOfACheckpointLosesNothing(t *testing.T) {
	t.Parallel()
	r := nearCheckpoint(t)
	old, steps := r.root.header.Checkpoint, 0
	r.everyCut(func() {
		for ; r.root.header.Checkpoint == old; steps++ {
			require.NoError(t, r.write(steps)) // behind the steps, so that only the journal has it
			require.NoError(t, r.write(r.random.IntN(testChunks)))
		}
		r.save(0)
	}, survives)
	assert.Greater(t, steps, 1)
	assert.Nil(t, r.journal.pending)
}

func TestWhatChangesBehindTheStepsOfACheckpointIsInTheNewJournal(t *testing.T) {
	t.Parallel()
	r := nearCheckpoint(t)
	r.journal.stepCheckpoint(r.now)
	require.NoError(t, r.write(0))
	r.journal.commit(commitAll, r.now)
	require.NoError(t, r.trim(1))
	require.NotNil(t, r.journal.pending)
	r.finishSteps()
	r.save()
	r.reboot().verify()
}

func TestACheckpointThatNamesUncommittedPagesWaitsForTheirCommit(t *testing.T) {
	t.Parallel()
	r := nearCheckpoint(t)
	collect := func() {
		for before := r.counters.GCPrograms; r.counters.GCPrograms < before+4; {
			require.True(t, r.collector.collectAhead(r.usableBlocks*r.geo.PagesPerBlock, r.now))
		}
	}
	r.everyCut(func() {
		collect()
		r.finishSteps()
		collect() // into the upper pages of the first copies
	}, survives)
}

func TestTheRootWaitsForTheLastStepOfACheckpoint(t *testing.T) {
	t.Parallel()
	r := nearCheckpoint(t, slc, func(chip *nand.Config, _ *Config) { chip.Channels = chip.Dies })
	hasItsOwnDie := func() bool {
		others := append([]nand.Block{r.raw.Root.Block}, r.root.journalPair(r.journal.pair)...)
		return !slices.ContainsFunc(others, func(b nand.Block) bool { return r.planeOf(b) == r.planeOf(r.root.nextCheckpointBlocks()[0]) })
	}
	for !hasItsOwnDie() {
		require.Less(t, r.now, time.Minute)
		r.finishSteps()
		r.churn(0, 20)
		r.fillJournal()
	}
	r.everyCut(func() {
		r.journal.stepCheckpoint(r.now + 100*time.Millisecond) // the later steps queue behind it
		r.finishSteps()
	}, survives)
}

func TestAnUnfinishedCheckpointIsGivenUpAtAShutdownOrForAWholeOne(t *testing.T) {
	t.Parallel()
	for name, interrupt := range map[string]func(*rig) *rig{
		"shutdown": func(r *rig) *rig {
			r.shutDown()
			return r.reboot()
		},
		"full journal": func(r *rig) *rig {
			for r.journal.pending != nil {
				r.journal.commit(commitAll, r.now)
			}
			return r
		},
	} {
		r := nearCheckpoint(t)
		old := r.root.header.Checkpoint
		r.save(0)
		require.NotNil(t, r.journal.pending, name)
		r = interrupt(r)
		r.churn(0, 10)
		assert.NotEqual(t, old, r.root.header.Checkpoint, name)
		require.NoError(t, r.reboot().check(), name)
	}
}

func TestAPauseEndsACheckpoint(t *testing.T) {
	t.Parallel()
	r := nearCheckpoint(t)
	old := r.root.header.Checkpoint
	require.NoError(t, r.write(0))
	r.everyCut(func() { r.idle(time.Second) }, survives)
	assert.NotEqual(t, old, r.root.header.Checkpoint)
}

func TestACutDuringIdleCollectionLosesNothing(t *testing.T) {
	t.Parallel()
	r := collecting(t, inSteps, usingPauses, func(_ *nand.Config, cfg *Config) { cfg.IdleGC = 0.1 })
	before := r.pool.freePages
	r.everyCut(func() { r.idle(time.Second) }, survives)
	assert.Greater(t, r.pool.freePages, before+r.geo.PagesPerBlock)
}

func TestAPauseFreesAsMuchAsTheHostHasJustWrittenAndThenRests(t *testing.T) {
	t.Parallel()
	r := collecting(t, inSteps, usingPauses)
	beyondThreshold := func() int { return r.collector.freeSpace() - r.gcThreshold*r.geo.PagesPerBlock }
	r.idle(time.Minute)
	assert.InDelta(t, r.mostIdlePages, beyondThreshold(), 8, "after a long burst")
	programs := r.counters.Programs()
	r.idle(time.Hour)
	assert.Equal(t, programs, r.counters.Programs())

	const burst = 20
	require.Greater(t, r.mostIdlePages, 3*burst)
	for range 20 {
		r.churn(0, burst)
		r.idle(time.Second)
	}
	assert.InDelta(t, burst, beyondThreshold(), 8, "after short ones")
}

func TestNoIdleWorkBeginsBeforeItsTimeOrAfterAShutdown(t *testing.T) {
	t.Parallel()
	r := collecting(t, inSteps, usingPauses)
	programs := r.counters.Programs()
	r.idle(r.cfg.IdleAfter - 1)
	assert.Equal(t, programs, r.counters.Programs())

	r.shutDown()
	programs = r.counters.Programs()
	r.idle(time.Hour)
	assert.Equal(t, programs, r.counters.Programs())
}

func TestIdleWorkAfterAShutdownMarksTheDriveInUse(t *testing.T) {
	t.Parallel()
	r := collecting(t, inSteps, usingPauses)
	r.shutDown()
	require.NoError(t, r.read(0))      // a pause follows it
	r.idle(r.background.dueAt - r.now) // for one step
	r = r.reboot()
	require.False(t, r.journal.shutDown)
	r.churn(0, 100)
	r.verify()
}
