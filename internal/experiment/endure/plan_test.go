package endure

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

func planOf(t *testing.T, s *Study) *plan {
	t.Helper()
	require.NoError(t, s.prepare(t.Context()))
	p, err := s.plan(t.Context())
	require.NoError(t, err)
	return p
}

func smallest(t *testing.T, s Study) model {
	t.Helper()
	require.NoError(t, s.prepare(t.Context()))
	m, err := s.smallestModel()
	require.NoError(t, err)
	return m
}

func TestEveryDriveHasASmallModelWithItsSpareAndItsCachesShare(t *testing.T) {
	for _, name := range profile.Names() {
		s := study(t, name, uniform)
		if s.Profile.Medium != profile.Flash {
			continue
		}
		m := smallest(t, s)
		full, small := s.Profile, m.profile
		require.Less(t, m.pages(), uint64(50_000), name)
		assert.Equal(t, full.NAND.PageSize, small.NAND.PageSize, name)
		assert.InDelta(t, m.ratio*float64(full.FTL.SLCCache), small.FTL.SLCCache, 1, name)
		assert.InDelta(t, m.ratio*float64(full.FTL.DynamicSLCCache), small.FTL.DynamicSLCCache, 1, name)

		_, fullWorking := full.Room(full.NAND.Geometry, full.FTL)
		_, smallWorking := small.Room(small.NAND.Geometry, small.FTL)
		assert.InEpsilon(t, m.ratio*fullWorking*blockBytes(full), smallWorking*blockBytes(small), 0.005, name)
	}
}

func TestADriveWithoutStaticLevellingKeepsMoreBlocks(t *testing.T) {
	levelled := smallest(t, study(t, "hermes-d-4g", uniform))
	assert.Greater(t, smallest(t, study(t, "hermes-d-4g", uniform, "ftl.wear_leveling=dynamic")).ratio, 3*levelled.ratio)
}

func TestALifeThatFitsTheBudgetIsNotAccelerated(t *testing.T) {
	s := study(t, "hermes-d-4g", uniform, "capacity=4MiB", "nand.rated_cycles=100")
	fast := answer(t, s)
	s.Exact = true
	assert.Equal(t, answer(t, s).Milestones, fast.Milestones)
}
