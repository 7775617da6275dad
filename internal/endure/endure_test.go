package endure

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/profile"
	"github.com/ssdsim/ssdsim/internal/run"
	"github.com/ssdsim/ssdsim/internal/workload"
)

var (
	uniform    = workload.Spec{RW: "randwrite", BlockSize: 4096}
	hotAndCold = workload.Spec{RW: "randwrite", BlockSize: 4096, Distribution: "zoned:90/10:10/90"}
	sequential = workload.Spec{RW: "write", BlockSize: 128 << 10}
)

func study(t *testing.T, name string, spec workload.Spec, settings ...string) Study {
	t.Helper()
	p, err := profile.Load(name, settings...)
	require.NoError(t, err)
	return Study{Profile: p, Workload: run.Workload{Spec: spec}, Seed: 1, StorageTemperature: 30, FirstLimitOnly: true}
}

func answer(t *testing.T, s Study) *Result {
	t.Helper()
	r, err := s.Run(t.Context())
	require.NoError(t, err)
	return r
}

func TestAcceleratedLivesAreWithinThreePercentOfExactOnes(t *testing.T) {
	for name, spec := range map[string]workload.Spec{"uniform": uniform, "hot and cold": hotAndCold, "sequential": sequential} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := study(t, "hermes-d-4g", spec, "capacity=16MiB", "nand.rated_cycles=6000")
			fast := answer(t, s)
			s.Exact = true
			exact := answer(t, s)
			assert.True(t, fast.Accelerated && !exact.Accelerated)
			assert.Less(t, 3*fast.Method.SimulatedPrograms, 2*exact.Method.SimulatedPrograms)
			assert.InEpsilon(t, exact.TBW, fast.TBW, 0.03)
			assert.InEpsilon(t, exact.Flash.WriteAmplification, fast.Flash.WriteAmplification, 0.03)
		})
	}
}

func TestScalingADriveDownKeepsItsLife(t *testing.T) {
	t.Parallel()
	s := study(t, "p120-2g", uniform, "capacity=768MiB", "nand.rated_cycles=60", "ftl.wear_gap=2")
	s.budget = 8e6
	small := answer(t, s)
	s.Exact = true
	assert.Greater(t, small.Method.Scale, 2.0)
	assert.InEpsilon(t, answer(t, s).Flash.WriteAmplification, small.Flash.WriteAmplification, 0.03)
}

func TestNoModelCostsMuchOverThreeHundredMillionPrograms(t *testing.T) {
	for _, name := range profile.Names()[:11] {
		s := study(t, name, uniform)
		p, err := s.plan()
		require.NoError(t, err)
		n := p.profile.NAND
		erases := float64(n.RatedCycles)*(1+(lifeSpan(p.profile)-1)/lateHaste)/float64(p.cycles) + warmUpCycles
		assert.Less(t, erases*float64(n.Blocks*n.PagesPerBlock), 300e6, name)
		assert.GreaterOrEqual(t, n.RatedCycles/int(p.cycles), erasesToRating-60, name)
	}
}

func TestStaticLevellingBeginsAtItsGapAndHoldsIt(t *testing.T) {
	t.Parallel()
	life := func(mode string, static float64, spec workload.Spec) *Result {
		s := study(t, "hermes-d-4g", spec, "capacity=32MiB", "ftl.wear_leveling="+mode)
		s.StaticShare = static
		return answer(t, s)
	}
	static := life("static", 0.9, uniform)
	var widest float64
	for _, sample := range static.History {
		e := sample.EraseCount
		widest = max(widest, float64(e.Max)-e.Mean)
		if float64(e.Max)-e.Mean < 250 && e.Max < 300 {
			assert.LessOrEqual(t, e.Min, uint32(1), "no static block has moved yet")
		}
	}
	assert.True(t, widest >= 250 && widest <= 290, "the widest gap is %v", widest)
	assert.Greater(t, static.TBW, 3*life("dynamic", 0.9, uniform).TBW)
	assert.Greater(t, life("static", 0, uniform).TBW, 0.98*life("dynamic", 0, uniform).TBW)
}

func TestTheLawsHold(t *testing.T) {
	t.Parallel()
	tbw := func(spec workload.Spec, celsius float64, settings ...string) float64 {
		base := []string{"capacity=64MiB", "ftl.spare=30%", "nand.rated_cycles=100", "ftl.wear_gap=8", fmt.Sprint("nand.temperature=", celsius)}
		s := study(t, "hermes-d-4g", spec, append(base, settings...)...)
		s.StorageTemperature = celsius - 10
		return answer(t, s).TBW
	}
	flushing := func(every int) workload.Spec {
		spec := uniform
		spec.Fsync = every
		return spec
	}
	usual := tbw(uniform, 40)
	assert.InEpsilon(t, 2*tbw(sequential, 40), tbw(sequential, 40, "capacity=128MiB"), 0.05)
	assert.IsIncreasing(t, []float64{tbw(uniform, 40, "ftl.spare=25%"), usual, tbw(uniform, 40, "ftl.spare=50%")})
	assert.IsIncreasing(t, []float64{tbw(flushing(1), 40), tbw(flushing(16), 40), usual})
	assert.IsNonDecreasing(t, []float64{tbw(uniform, 70), tbw(uniform, 55), usual, tbw(uniform, 25)})
	assert.Less(t, tbw(uniform, 55), 0.6*usual)
}

func TestBlocksAtTheirRatingJustMeetRetention(t *testing.T) {
	for _, name := range []string{"p120-8g", "hermes-d-4g"} {
		p := study(t, name, uniform).Profile
		p.NAND.Temperature = 30
		uber := func(wear float64) (sum float64) {
			for z := -6.0; z < 6; z += 0.01 { // over the blocks' strengths
				rate := p.NAND.ErrorRate(wear*float64(p.NAND.RatedCycles)*math.Exp(p.NAND.Spread*z), 1, 0)
				sum += 0.01 * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * sectorFailure(&p.FTL, rate) / 4096
			}
			return sum
		}
		assert.LessOrEqual(t, uber(1), maxUBER, name)
		assert.Greater(t, uber(1.02), maxUBER, name)
	}
}

func TestSimulatedFailuresFollowTheBinomialTail(t *testing.T) {
	for name, rate := range map[string]float64{"p120-4g": 5e-4, "hermes-d-4g": 2.6e-3} {
		s := study(t, name, workload.Spec{RW: "randread", BlockSize: 512, IOSize: 32 << 20},
			"capacity=64MiB", "ecc.retries=0", fmt.Sprint("nand.base_errors=", rate))
		p := *s.Profile
		p.FTL.ScrubAt = 0 // or a sector that fails once would be copied as lost
		job := run.Job{Profile: &p, Workload: s.Workload, Precondition: run.Filled, Seed: 1}
		r, err := job.Run(t.Context())
		require.NoError(t, err)

		n, wrong, head := 4352.0, rate, 0.0
		if name == "p120-4g" {
			n, wrong = 526, 1-math.Pow(1-rate, 4224.0/526)
		}
		for k := range p.FTL.Strength + 1 {
			a, _ := math.Lgamma(n + 1)
			b, _ := math.Lgamma(float64(k) + 1)
			c, _ := math.Lgamma(n - float64(k) + 1)
			head += math.Exp(a-b-c) * math.Pow(wrong, float64(k)) * math.Pow(1-wrong, n-float64(k))
		}
		assert.InEpsilon(t, 1-head, sectorFailure(&p.FTL, rate), 1e-6, name)
		assert.InEpsilon(t, 1-head, float64(r.Host.Errors)/float64(r.Host.Reads), 0.05, name)
	}
}

func TestALifeHasItsMilestonesAndResumesToTheSameAnswer(t *testing.T) {
	t.Parallel()
	s := study(t, "hermes-d-4g", hotAndCold, "capacity=8MiB", "nand.rated_cycles=1200")
	s.FirstLimitOnly, s.BytesPerDay, s.Seeds = false, 50e6, 2
	want := answer(t, s)
	assert.Len(t, want.Seeds, 2)
	assert.InEpsilon(t, want.TBW*1e12/50e6/365.25, want.Years, 1e-9)
	last := want.History[len(want.History)-1]
	assert.Zero(t, last.SpareBlocks)
	assert.Greater(t, last.TBW, 1.5*want.TBW)

	s.StateDir = t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	s.Progress = func(_ string, done float64) {
		if done > 0.4 {
			cancel()
		}
	}
	_, err := s.Run(ctx)
	require.ErrorIs(t, err, context.Canceled)
	first := 0.0
	s.Progress = func(_ string, done float64) {
		if first == 0 {
			first = done
		}
	}
	assert.Equal(t, want, answer(t, s))
	assert.Greater(t, first, 0.1, "it did not start over")
	left, err := os.ReadDir(s.StateDir)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestATraceIsLoopedAtItsOwnRate(t *testing.T) {
	var text strings.Builder
	for i := range 101 {
		fmt.Fprintf(&text, "0,%d,65536,w,%d.0\n", 128*i, 20*i)
	}
	path := filepath.Join(t.TempDir(), "every20s.spc")
	require.NoError(t, os.WriteFile(path, []byte(text.String()), 0o600))

	s := study(t, "p120-2g", uniform, "capacity=16MiB", "nand.rated_cycles=200", "ftl.wear_gap=8")
	s.Workload = run.Workload{Trace: path}
	r := answer(t, s)
	assert.InEpsilon(t, 101*65536/2000.0*86400, r.BytesPerDay, 1e-9)
	f := r.Flash
	assert.InEpsilon(t, f.EraseCount.Mean*float64((f.Blocks-f.ReserveBlocks)*f.PagesPerBlock*4096)/f.WriteAmplification/1e12, r.TBW, 0.1)

	s.Profile = study(t, "mq01abd100", uniform).Profile
	r = answer(t, s)
	assert.Equal(t, LoadCycles, r.Limit, "each pause outlasts the unload timer")
	assert.InEpsilon(t, 600_000*20/86400/365.25, r.Years, 0.02)
}
