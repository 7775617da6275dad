package ftl

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// These are the scenarios for the rules of docs/design.md that a power cut puts to the test.
// mutants_test.go takes out each rule in turn, and sees its scenario fail.

// collecting returns a full drive in steady state.
func collecting(t *testing.T, options ...option) *rig {
	r := newRig(t, options...)
	r.fill()
	r.churn(0, 1500)
	require.Positive(t, r.counters.GCPrograms)
	return r
}

func TestACutDuringCollectionLosesNothing(t *testing.T) {
	t.Parallel()
	for _, r := range []*rig{collecting(t), collecting(t, slc)} {
		r.everyCut(func() { r.churn(0, 80) }, survives)
	}
}

func TestAVictimOutlastsItsCopiesAndTheirCommit(t *testing.T) {
	t.Parallel()
	r := collecting(t, slc)
	for range 6 { // the blocks fall on other dies each time
		r.everyCut(func() {
			victim := r.pool.policy.Victim()
			r.collector.choose(victim, false)
			r.collector.step(r.now)
			r.journal.commit(commitAll, r.now)
			r.flash.erase(victim, r.now)
		}, survives)
	}
}

func TestAFlushedWriteIsRolledForwardWithoutACommit(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.save(0)
	commits := r.counters.MetadataPrograms
	r.everyCut(func() {
		r.save(0, 1)
		r.save(1, 2, 3)
		r.save(0)
	}, survives)
	assert.Equal(t, commits, r.counters.MetadataPrograms)
	survives(r.cut(media.Never, nand.TearAtRandom))
}

func TestAFlushedTrimStaysTrimmed(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.save(0, 1)
	require.NoError(t, r.trim(0))
	r.save()
	r.reboot().verify()
}

func TestTheEarlierPagesOfAPreallocatedBlockAreNotRolledForward(t *testing.T) {
	t.Parallel()
	r := collecting(t)
	for range 30 {
		r.churn(0, 20)
		require.NoError(t, r.reboot().check())
	}
}

func TestACutDuringRecoveryLosesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.save(0, 1, 2)
	r.everyCut(func() { r.save(0) }, survivesAgain)
}

func TestABlockWhoseEraseWasTornIsErasedAgain(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.everyCut(func() { r.save(0) }, func(cut *rig) {
		require.NoError(t, cut.mount())
		cut.churn(0, 1600) // uses every block
		require.NoError(t, cut.check())
	})
}

// trimming commits at each step, and so goes through pairs of journal blocks, roots and checkpoints.
func (r *rig) trimming(steps int) {
	for c := range steps {
		require.NoError(r.t, r.write(c))
		require.NoError(r.t, r.trim(c))
		r.save(c + 1)
	}
}

func TestACutWhileTheJournalMovesOnLosesNothing(t *testing.T) {
	t.Parallel()
	r := newRig(t, shortJournal)
	first := r.raw.Root.Block
	r.everyCut(func() { r.trimming(20) }, survives)
	assert.NotZero(t, r.root.header.Checkpoint)
	assert.NotEqual(t, first, r.raw.Root.Block)
}

func TestAWriteIsNotAcknowledgedBeforeTheNewJournalNamesItsBlock(t *testing.T) {
	t.Parallel()
	r := newRig(t, slc, shortJournal)
	for range 6 { // the blocks fall on other dies each time
		r.save(0, 1)
		r.everyCut(func() {
			r.journal.wantCheckpoint = true
			r.journal.commit(commitUnpadded, r.now)
			r.save(0)
			r.save(1)
		}, survives)
	}
}

func TestACutWhileAFailedBlockIsRetiredLosesNothing(t *testing.T) {
	t.Parallel()
	for _, base := range []*rig{collecting(t), collecting(t, slc)} {
		for n := 1; n <= 12; n += 2 {
			r := base.reboot()
			r.save(0, 1, 2)
			r.raw.Chip.FailProgram(n)
			r.everyCut(func() {
				for r.Status().GrownBad == 0 {
					r.churn(0, 2)
				}
				r.save(0)
			}, survives)
		}
	}
}

func TestAWriteToASpareWaitsForTheRootThatNamesIt(t *testing.T) {
	t.Parallel()
	for n := 1; n <= 8; n++ {
		r := newRig(t, slc)
		r.raw.Chip.FailErase(n)
		r.everyCut(func() {
			for c := 0; r.Status().GrownBad == 0; c++ {
				r.save(c)
			}
		}, survives)
	}
}

func TestEveryProgramAndEraseMayFailAndItsSpareToo(t *testing.T) {
	t.Parallel()
	base := collecting(t, shortJournal)
	for n := 1; n <= 150; n++ {
		r := base.reboot()
		r.raw.Chip.FailProgram(n)
		r.raw.Chip.FailProgram(n + 1)
		r.raw.Chip.FailErase(n/4 + 1)
		for c := 0; r.Status().GrownBad < 3; c++ {
			require.Less(t, c, 500, "failure %d retired too few blocks", n)
			r.trimming(2)
			require.NoError(t, r.reboot().check(), "failure %d", n)
		}
	}
}

func TestAMountFallsBackOnTheRootBeforeAnUnfinishedOne(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.save(0, 1)
	for range len(r.array.RootSlots) + 1 { // within a block, and on to the next
		r.everyCut(func() { r.root.write(r.now) }, survives)
	}
	r.everyCut(func() { r.root.write(r.now) }, survivesAgain)
}

func TestAShutdownAndTheStartAfterItMayBeCut(t *testing.T) {
	t.Parallel()
	for _, r := range []*rig{collecting(t), collecting(t, slc)} {
		r.churn(0, 5)
		r.everyCut(r.shutDown, survives)
		next := r.reboot()
		require.True(t, next.journal.shutDown)
		next.everyCut(func() { next.save(0) }, func(cut *rig) {
			survives(cut.cut(media.Never, nand.TearAtRandom))
			require.NoError(t, cut.mount())
			if cut.journal.shutDown { // the in-use mark was torn, and looks blank
				cut.everyCut(func() { cut.save(0) }, survives)
			}
		})
		r.everyCut(func() { r.churn(0, 8) }, survives) // the power may as well stay on
	}
}

func TestBootsEndInAnyWayAndInAnyOrder(t *testing.T) {
	t.Parallel()
	r := collecting(t, shortJournal)
	for range 300 {
		for range r.random.IntN(12) {
			require.NoError(t, r.write(r.random.IntN(testChunks)))
		}
		if r.random.IntN(3) > 0 {
			r.shutDown()
		}
		r = r.cut(r.now+media.Time(r.random.IntN(2e6)), nand.TearAtRandom)
		require.NoError(t, r.mount())
		require.NoError(t, r.check())
	}
}
