package image

import (
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/pagefile"
)

func TestAKillBeforeAnyWriteLeavesTheLastCommit(t *testing.T) {
	g := newRig(t, 40)
	committed, bases := 0, map[*chain]bool{}
	g.disk.before = func() {
		if g.file.sweep == nil && g.random.IntN(8) > 0 {
			return
		}
		state, err := g.stateIn(g.disk.cached)
		require.NoError(t, err)
		require.GreaterOrEqual(t, state, committed)
	}
	for range 200 {
		require.NoError(t, g.change())
		committed = g.last()
		bases[g.file.base] = true
	}
	require.NoError(t, g.file.Close())
	assert.Greater(t, len(bases), 2, "the base was written anew")
}

// crashes returns how many crashes of the host left no state, or one before the last Sync.
func crashes(t *testing.T, survive bool) (failures int) {
	g := newRig(t, 40)
	require.NoError(t, g.file.Sync())
	if survive {
		require.NoError(t, g.file.SurviveHostCrashes())
	}
	synced := 0
	g.disk.before = func() {
		if g.file.sweep == nil && g.random.IntN(8) > 0 {
			return
		}
		if state, err := g.stateIn(g.disk.crashed(g.random)); err != nil || state < synced {
			failures++
		}
	}
	for range 200 {
		require.NoError(t, g.change())
		if g.random.IntN(12) == 0 {
			require.NoError(t, g.file.Sync())
			synced = g.last()
		}
	}
	require.NoError(t, g.file.Close())
	return failures
}

func TestACrashOfTheHostLeavesTheLastSync(t *testing.T) {
	assert.Zero(t, crashes(t, true))
	assert.Positive(t, crashes(t, false), "the check can fail")
}

func TestAFullDiskLosesNothingAndIsCaughtUpWith(t *testing.T) {
	g := newRig(t, 200)
	failures, committed := 0, 0
	g.disk.room = len(g.disk.cached)
	for range 300 {
		err := g.change()
		if err == nil {
			committed = g.last()
			continue
		}
		failures++
		require.ErrorIs(t, err, errFull)
		require.True(t, holds(g.table, g.states[g.last()]), "what waits in memory can be read")
		state, err := g.stateIn(g.disk.cached)
		require.NoError(t, err)
		require.Equal(t, committed, state)
		g.disk.room += g.random.IntN(40_000)
	}
	assert.Greater(t, failures, 20)

	g.disk.room = 0
	require.NoError(t, g.file.CatchUp())
	state, err := g.stateIn(g.disk.cached)
	require.NoError(t, err)
	assert.Equal(t, g.last(), state)
}

func TestConcurrentWritingLeavesAWholeStateAndHidesNoFailure(t *testing.T) {
	g := newRig(t, 2000)
	g.isHasty, g.mostChanged = true, 60
	sure, hidden := 0, 0
	g.disk.room = len(g.disk.cached)
	for range 60 {
		err := g.change()
		require.True(t, holds(g.table, g.states[g.last()]), "what is being written can be read")
		if g.random.IntN(3) == 0 {
			continue
		}
		sureErr := g.file.MakeSure()
		if sureErr == nil {
			sure = g.last()
		} else if err == nil {
			hidden++
		}
		state, err := g.stateIn(g.disk.cached)
		require.NoError(t, err)
		require.GreaterOrEqual(t, state, sure)
		if sureErr != nil {
			g.disk.room += g.random.IntN(600_000)
		}
	}
	assert.Positive(t, hidden, "some commit failed after it had returned")
	assert.Greater(t, sure, 30)
	require.NoError(t, g.file.Close())
}

func TestFreePagesAreReusedAndGivenBack(t *testing.T) {
	const places = 4000
	g := newRig(t, places)
	for range 4000 {
		require.NoError(t, g.change())
		g.states = g.states[g.last():]
	}
	assert.True(t, holds(g.table, g.states[0]))
	assert.Greater(t, g.file.pages.Allocated(), 4*places)
	assert.Less(t, len(g.disk.cached), places*pagefile.PageSize)

	state := g.states[0]
	for place := 100; place < places; place++ {
		g.table.set(place, nil)
		state[place] = 0
	}
	require.NoError(t, g.file.Commit(0))
	g.disk.before = func() {
		_, err := g.stateIn(g.disk.cached)
		require.NoError(t, err, "a kill while it is packed")
	}
	require.NoError(t, g.file.Close())
	g.disk.before()
	assert.Less(t, len(g.disk.cached), 130*pagefile.PageSize)
}

func TestAPinKeepsAForksPagesUntilItIsDropped(t *testing.T) {
	g := newRig(t, 100)
	churn := func() {
		for range 100 {
			require.NoError(t, g.change())
		}
	}
	fork := func() (*table, int) { return g.table.Snapshot().(*table), g.last() }
	churn()
	pin := g.file.Share()
	pinned, state := fork()
	churn()
	assert.True(t, holds(pinned, g.states[state]))
	runtime.KeepAlive(pin)

	g.file.pages.ForgetDeadPins()
	churn()
	assert.False(t, holds(pinned, g.states[state]))
	assert.ErrorIs(t, g.file.Err(), ErrDamaged, "a page that was reused does not pass for the data")
	assert.ErrorIs(t, g.change(), ErrDamaged, "and no zeros that were read in its place are committed")
}

func TestNoChangedByteGoesUnnoticed(t *testing.T) {
	g := newRig(t, 10)
	for range 5 {
		require.NoError(t, g.change())
	}
	refused := 0
	for at := 0; at < len(g.disk.cached); at += 1 + min(at/64, 97) {
		file := slices.Clone(g.disk.cached)
		file[at] ^= 1 << (at % 8)
		state, err := g.stateIn(file)
		if err != nil {
			require.NotContains(t, err.Error(), "other data", "byte %d", at)
			refused++
		} else {
			require.Equal(t, g.last(), state, "byte %d lies in a free page", at)
		}
	}
	assert.Greater(t, refused, 300)
}
