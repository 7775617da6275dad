package endure

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

var frail = []string{"capacity=8MiB", "nand.rated_cycles=60", "nand.slc_rated_cycles=100", "ftl.wear_gap=4", "ftl.kind_known=true"}

func logger(t *testing.T, settings ...string) Study {
	t.Helper()
	s := study(t, "hermes-d-4g", workload.Spec{}, slices.Concat(frail, settings)...)
	s.Workload = preset("logger")
	s.BytesPerDay = 50e6
	s.effort = 0.1
	return s
}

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

func TestIndependentDoubtsAddUpAsSquares(t *testing.T) {
	factors := []result.Factor{
		{Name: "a", Ratio: 1.0 / 8}, {Name: "a", Ratio: 1.0 / 2}, {Name: "b", Ratio: 1.0 / 16}, {Name: "b", Ratio: 3}, {Name: "noise", Ratio: 1.01},
	}
	g := rangeOf(factors, &Result{TBW: 64})
	assert.InEpsilon(t, 2*(1-methodError), g.LowTBW, 1e-9)
	assert.InEpsilon(t, 192*(1+methodError), g.HighTBW, 1e-9)
	assert.Len(t, g.Factors, 4)
}

func TestTheVerdictFollowsTheLifeAndTheLowEnd(t *testing.T) {
	t.Parallel()
	s := logger(t)
	r := fullAnswer(t, s)
	assert.Empty(t, r.Verdict)
	for years, want := range map[float64]string{0.99 * r.Range.LowYears: Pass, 0.99 * r.Years: Marginal, 1.01 * r.Years: Fail} {
		s.Years = years
		s.judge(r)
		assert.Equal(t, want, r.Verdict)
		assert.InEpsilon(t, s.BytesPerDay*r.Target.Margin, r.Target.MostPerDay, 1e-9)
	}

	s.BytesPerDay = 0
	_, err := s.Answer(t.Context())
	assert.ErrorContains(t, err, "--years needs a rate")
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

func TestUnusedSpaceIsSpare(t *testing.T) {
	s := study(t, "hermes-d-4g", uniform, "capacity=16MiB", "nand.rated_cycles=30")
	s.UnusedShare = 0.5
	r := answer(t, s)
	assert.InEpsilon(t, 1.2, r.Flash.WriteAmplification, 0.1, "the closed form for twice the flash that the data needs")
	assert.InEpsilon(t, r.TBW*1e12/(16<<20)/(5*365.25), r.DWPD, 1e-9)
}

func TestAligningHelpsOnlyMisalignedWrites(t *testing.T) {
	shifted := uniform
	shifted.Offset = 63 * media.SectorSize
	s := study(t, "hermes-d-4g", shifted, "capacity=4MiB", "nand.rated_cycles=30")
	misaligned := answer(t, s)
	s.Host.Align = true
	assert.InEpsilon(t, 2*misaligned.TBW, answer(t, s).TBW, 0.25)
	s.Workload.Spec = uniform
	assert.Contains(t, answer(t, s).Warnings[0], "--align plays no part")
}

func TestAProgramKeepsItsPausesAndShowsItsChain(t *testing.T) {
	program := &Program{Name: "log", Lasted: 4 * time.Second, Bytes: 100, RunsPerDay: 8640}
	for i := range media.LBA(4) {
		program.Requests = append(program.Requests, workload.Request{Op: media.Write, LBA: i, Sectors: 1, At: time.Duration(i) * time.Second})
	}
	s := study(t, "p120-4g", workload.Spec{}, "capacity=4MiB", "nand.rated_cycles=30", "cache.write=true")
	s.Program = program
	r := answer(t, s)
	assert.InEpsilon(t, 8640*2048, r.BytesPerDay, 1e-9)
	assert.Equal(t, []int64{100, 2048}, []int64{r.Program.ProgramBytes, r.Program.FileSystemBytes})
	assert.InEpsilon(t, 4*4096, r.Program.ProgrammedBytes, 0.1, "a page for each write")

	program.RunsPerDay = 86_400
	assert.Contains(t, answer(t, s).Warnings[0], "do not fit in a day")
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

func TestEstimatesComeBeforeTheLifeAndEndWithIt(t *testing.T) {
	s := logger(t)
	var estimates []Estimate
	s.Estimates = func(e Estimate) { estimates = append(estimates, e) }
	r := answer(t, s)
	require.Greater(t, len(estimates), 2)
	assert.Equal(t, Estimate{TBW: r.TBW, Years: r.Years, IsFinal: true}, estimates[len(estimates)-1])
	assert.InEpsilon(t, r.TBW, estimates[len(estimates)-2].TBW, 0.15)
}

func TestAMiniatureOnADriveThatLevelsLittleIsWarnedOf(t *testing.T) {
	for gap, warns := range map[string]bool{"255": true, "4": false} {
		s := study(t, "p120-4g", uniform, "capacity=256MiB", "nand.rated_cycles=20", "ftl.wear_gap="+gap)
		s.effort = 0.005
		s.Workload = timedTrace(t, 64, 16<<10, 0, func(i int) int { return 4096 * i })
		mentionsIt := func(warning string) bool { return strings.Contains(warning, "a few busy blocks") }
		assert.Equal(t, warns, slices.ContainsFunc(answer(t, s).Warnings, mentionsIt), gap)
	}
}
