package endure

import (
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

func TestIndependentDoubtsAddUpAsSquares(t *testing.T) {
	factors := []result.Factor{
		{Name: "a", Ratio: 1.0 / 8}, {Name: "a", Ratio: 1.0 / 2}, {Name: "b", Ratio: 1.0 / 16}, {Name: "b", Ratio: 3}, {Name: "noise", Ratio: 1.01},
	}
	g := rangeOf(factors, &Result{TBW: 64})
	assert.InEpsilon(t, 2*(1-MethodError), g.LowTBW, 1e-9)
	assert.InEpsilon(t, 192*(1+MethodError), g.HighTBW, 1e-9)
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
