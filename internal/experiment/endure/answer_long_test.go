//go:build long

package endure

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

func factor(r *Result, name string) (result.Factor, bool) {
	i := slices.IndexFunc(r.Range.Factors, func(f result.Factor) bool { return f.Name == name })
	if i < 0 {
		return result.Factor{}, false
	}
	return r.Range.Factors[i], true
}

func TestTheRangeHoldsTheLifeUnderEachAssumption(t *testing.T) {
	t.Parallel()
	r := fullAnswer(t, logger(t))
	for _, name := range []string{"ftl.protect_pairs", "nand.page_size"} {
		f, found := factor(r, name)
		require.True(t, found, name)
		other := answer(t, logger(t, name+"="+f.Instead))
		assert.InEpsilon(t, other.TBW/r.TBW, f.Ratio, 0.15, name)
		assert.Less(t, r.Range.LowTBW, other.TBW, name)
		assert.Greater(t, r.Range.HighTBW, other.TBW, name)
	}
	assert.Equal(t, "ftl.protect_pairs", r.Range.Factors[0].Name)

	known := fullAnswer(t, logger(t, "ftl.protect_pairs=true"))
	_, found := factor(known, "ftl.protect_pairs")
	assert.False(t, found, "what the user has set is no assumption")
	assert.Less(t, known.Range.HighTBW, r.Range.HighTBW/2)
	assert.Equal(t, r.TBW, known.TBW)
}

func TestTheCriterionDecidesWhichLifeBinds(t *testing.T) {
	t.Parallel()
	life := func(criterion string, firstOnly bool) *Result {
		s := study(t, "hermes-d-4g", uniform, "capacity=4MiB", "nand.rated_cycles=200")
		var err error
		s.Retention, err = ParseCriterion(criterion)
		require.NoError(t, err)
		s.StorageTemperature = s.Retention.Celsius(s.Profile)
		s.FirstLimitOnly = firstOnly
		return answer(t, s)
	}
	brief, long := life("30d", true), life("10y", true)
	assert.Equal(t, []string{WearOut, ShelfLife}, []string{brief.Binds, long.Binds})
	assert.InEpsilon(t, brief.TBW, long.WearOut.TBW, 0.05, "projected")
	assert.InEpsilon(t, life("30d", false).ShelfLife.TBW, brief.ShelfLife.TBW, 0.05, "projected")

	// By the law of ageing, the errors are the same where cycles^1.8 x years^0.8 are.
	year := life("client", false)
	assert.InEpsilon(t, 0.359*1.02-0.02, long.ShelfLife.TBW/year.ShelfLife.TBW, 0.1)
	assert.Equal(t, "client", year.ShelfLife.Criterion)
	assert.Less(t, life("enterprise", false).ShelfLife.TBW, year.ShelfLife.TBW, "a quarter at 40 C is nearly a year at 30, and fewer errors are allowed")

	for _, bad := range []string{"", "consumer", "0", "-1d", "1000y"} {
		_, err := ParseCriterion(bad)
		assert.ErrorContains(t, err, "is not client, enterprise, or a time", bad)
	}
}

func TestEachRemedyGivesTheLifeOfItsFlagsAndTheBestComesFirst(t *testing.T) {
	t.Parallel()
	s := logger(t)
	s.Advise = true
	r := fullAnswer(t, s)
	byFlags := map[string]result.Remedy{}
	for i, a := range r.Advice {
		require.Empty(t, a.Error, a.Name)
		assert.GreaterOrEqual(t, r.Advice[max(i-1, 0)].TBW, a.TBW)
		assert.InDelta(t, a.Years-r.Years, a.YearsGained, 1e-12)
		byFlags[a.Flags[len(a.Flags)-1]] = a
	}
	assert.ElementsMatch(t, []string{"capacity=16MiB", "20%", "50%", "capacity=4MiB", "8", "64KiB"}, slices.Collect(maps.Keys(byFlags)))
	assert.Equal(t, answer(t, logger(t, "capacity=16MiB")).TBW, byFlags["capacity=16MiB"].TBW)
	assert.Greater(t, byFlags["8"].TBW, 2*r.TBW, "the padding of flushes is most of what a logger costs")
	assert.Greater(t, byFlags["64KiB"].TBW, byFlags["8"].TBW)
}

func TestAShortTraceAlsoGetsTheLifeOfWhatItSamples(t *testing.T) {
	t.Parallel()
	s := study(t, "hermes-d-4g", uniform, "capacity=32MiB", "nand.rated_cycles=40", "ftl.kind_known=true")
	s.effort = 0.05
	sampled := answer(t, s)
	random := rand.New(rand.NewPCG(1, 1))
	s.Workload = timedTrace(t, 300, 4096, 0, func(int) int { return media.ChunkSectors * random.IntN(8192) })
	r := fullAnswer(t, s)
	assert.Contains(t, r.Warnings[0], "small beside the drive's")
	assert.InEpsilon(t, sampled.TBW, r.Redrawn.TBW, 0.06)
	assert.Less(t, r.Flash.WriteAmplification, sampled.Flash.WriteAmplification/2)
}

func TestSomeBlocksFailEarly(t *testing.T) {
	t.Parallel()
	for _, effort := range []float64{1, 0.002} {
		s := study(t, "hermes-d-4g", sequential, "capacity=64MiB", "nand.rated_cycles=40", "nand.failure_rate=1e-3", "ftl.reserve=10%")
		s.effort = effort
		r := answer(t, s)
		f := r.Flash
		assert.Equal(t, effort < 1, r.Method.SimulatedBytes < 64<<20)
		assert.InEpsilon(t, 1e-3*f.EraseCount.Mean*float64(f.Blocks), f.BadBlocks-f.Blocks/200, 0.4, effort)
	}
	s := study(t, "hermes-d-4g", sequential, "capacity=64MiB", "nand.rated_cycles=100", "nand.failure_rate=1e-3")
	s.effort = 0.002
	assert.Equal(t, Spares, answer(t, s).Limit)
}

func TestTheRatingIsNotBlamedWhenEarlyFailuresUseUpTheSpares(t *testing.T) {
	t.Parallel()
	r := fullAnswer(t, study(t, "hermes-d-4g", workload.Spec{RW: "randwrite", BlockSize: 4096}, "capacity=8MiB", "nand.failure_rate=0.5%"))
	require.Equal(t, Spares, r.Limit)
	f, found := factor(r, "nand.rated_cycles")
	assert.False(t, found, "%+v", f)
}
