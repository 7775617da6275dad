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

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/nand"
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
		assert.LessOrEqual(t, uber(1), clientUBER, name)
		assert.Greater(t, uber(1.02), clientUBER, name)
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
	interruptAndResume(t, 1, "capacity=4MiB", "nand.rated_cycles=150")
}

// interruptAndResume returns the answer, once it has come out the same with an interruption.
func interruptAndResume(t *testing.T, seeds int, settings ...string) *Result {
	t.Helper()
	s := study(t, "hermes-d-4g", hotAndCold, settings...)
	s.FirstLimitOnly = false
	s.BytesPerDay, s.BootsPerDay = 50e6, 1
	s.Seeds = seeds
	s.Exact = true
	s.stagePrograms = 1
	want := answer(t, s)
	assert.InEpsilon(t, want.TBW*1e12/50e6/365.25, want.Years, 1e-9)
	last := want.History[len(want.History)-1]
	assert.Zero(t, last.SpareBlocks)
	assert.Greater(t, last.TBW, 1.5*want.TBW)

	s.StateDir = t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	s.Progress = func(stage string, done float64) {
		if stage == "ageing" && done > 0.4 {
			cancel()
		}
	}
	_, err := s.Run(ctx)
	require.ErrorIs(t, err, context.Canceled)
	first := 0.0
	s.Progress = func(stage string, done float64) {
		if stage == "ageing" && first == 0 {
			first = done
		}
	}
	assert.Equal(t, want, answer(t, s))
	assert.Greater(t, first, 0.1, "it did not start over")
	left, err := os.ReadDir(s.StateDir)
	require.NoError(t, err)
	assert.Empty(t, left)
	return want
}

func TestAWornReserveBlockEndsTheLife(t *testing.T) {
	s := study(t, "hermes-d-4g", uniform, "capacity=8MiB", "nand.rated_cycles=100")
	l := life{Study: &s, plan: planOf(t, &s), seed: 1, heaviest: 1, shelf: map[int]errorRates{}}
	require.NoError(t, l.begin(t.Context()))
	require.NoError(t, l.player.drive.PowerOn())
	l.observe()
	require.Empty(t, l.Milestones)

	lastOfReserve := nand.Block(s.Profile.NAND.Blocks - 1)
	_, err := l.ssd().EraseTimes(lastOfReserve, 100, l.player.drive.Now())
	require.NoError(t, err)
	l.observe()
	assert.Contains(t, l.Milestones, Rating)
	assert.GreaterOrEqual(t, l.History[len(l.History)-1].EraseCount.Max, uint32(100))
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
