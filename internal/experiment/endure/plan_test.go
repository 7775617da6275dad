package endure

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

func planOf(t *testing.T, s Study) plan {
	t.Helper()
	require.NoError(t, s.validate())
	_, err := s.survey(t.Context())
	require.NoError(t, err)
	p, err := s.plan()
	require.NoError(t, err)
	return p
}

func TestNoModelCostsMuchOverThreeHundredMillionPrograms(t *testing.T) {
	for _, name := range profile.Names()[:11] {
		p := planOf(t, study(t, name, uniform))
		n := p.profile.NAND
		erases := float64(n.RatedCycles)*(1+(lifeSpan(p.profile)-1)/lateAcceleration)/float64(p.cycles) + warmUpCycles
		assert.Less(t, erases*float64(p.pages()), 300e6, name)
		assert.GreaterOrEqual(t, n.RatedCycles/int(p.cycles), erasesToRating-60, name)
	}
}

func TestASmallerDriveKeepsTheCachesShareAndTheSpare(t *testing.T) {
	for _, name := range []string{"tlc-250g", "qlc-1t"} {
		s := study(t, name, uniform)
		full, p := s.Profile, planOf(t, s)
		small := p.profile
		require.Less(t, small.NAND.Blocks, 600, name)
		assert.InEpsilon(t, p.ratio*float64(full.FTL.SLCCache), small.FTL.SLCCache, 1e-6, name)
		assert.InEpsilon(t, p.ratio*float64(full.FTL.DynamicSLCCache), small.FTL.DynamicSLCCache, 1e-6, name)

		_, fullWorking := full.Room(full.NAND.Geometry, full.FTL)
		_, smallWorking := small.Room(small.NAND.Geometry, small.FTL)
		assert.InEpsilon(t, p.ratio*fullWorking, smallWorking, 0.005, name)
	}
}

func TestALifeThatMayDriftGetsTheWholeBudget(t *testing.T) {
	for _, c := range []struct {
		name   string
		life   scenario
		cycles uint32
	}{
		{"a trace", scenario{workload: trimLoop(t)}, 1},
		{"a trace beyond the budget", scenario{workload: trimLoop(t), budget: 50e6}, 3},
		{"sequential writes", scenario{workload: run.Workload{Spec: sequential}, static: 0.5}, 1},
		{"random writes", scenario{workload: run.Workload{Spec: uniform}, static: 0.5}, 7},
		{"no static data", scenario{workload: preset("jesd219")}, 1},
		{"static data", scenario{workload: preset("jesd219"), static: 0.5}, 7},
		{"a preset's own static data", scenario{workload: preset("system")}, 7},
		{"no static levelling", scenario{workload: preset("jesd219"), settings: "ftl.wear_leveling=dynamic"}, 7},
	} {
		c.life.drive = "p120-4g"
		c.life.settings += " capacity=16MiB nand.rated_cycles=20000"
		assert.Equal(t, c.cycles, planOf(t, c.life.study(t)).cycles, c.name)
	}
}

func TestStaticDataThatNeverMovesCostsNothingToSimulate(t *testing.T) {
	s := study(t, "hermes-d-4g", uniform, "ftl.wear_leveling=dynamic")
	allActive := planOf(t, s)
	s.StaticShare = 0.9
	assert.Greater(t, planOf(t, s).ratio, 4*allActive.ratio)
}
