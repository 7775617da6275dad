package endure

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// timedTrace returns a trace of so many writes, some seconds apart.
func timedTrace(t *testing.T, writes, bytes int, seconds float64, sector func(i int) int) run.Workload {
	t.Helper()
	var text []byte
	for i := range writes {
		text = fmt.Appendf(text, "0,%d,%d,w,%.3f\n", sector(i), bytes, float64(i)*seconds)
	}
	path := filepath.Join(t.TempDir(), "timed.spc")
	require.NoError(t, os.WriteFile(path, text, 0o600))
	return run.Workload{Trace: path}
}

// amplificationOfRun is the independent figure: a plain run, with every pause whole.
func amplificationOfRun(t *testing.T, s Study, w run.Workload) float64 {
	t.Helper()
	job := run.Job{Profile: s.Profile, Workload: w, Precondition: run.Filled, Seed: 1}
	r, err := job.Run(t.Context())
	require.NoError(t, err)
	return r.Flash.WriteAmplification
}

func TestEachKindOfWorkloadKeepsItsPace(t *testing.T) {
	const aSectorASecond = 512 * 86_400
	appends := workload.Spec{RW: "write", BlockSize: 512, Size: 2 << 20}
	next := func(i int) int { return i }
	base := study(t, "hermes-d-4g", appends, "capacity=4MiB", "nand.rated_cycles=40")
	base.Workload = timedTrace(t, 4096, 512, 1, next)
	want := answer(t, base)

	for name, c := range map[string]struct {
		run.Workload
		perDay float64
	}{
		"a pattern":           {run.Workload{Spec: appends}, aSectorASecond},
		"a stretched trace":   {timedTrace(t, 4096, 512, 0.001, next), aSectorASecond},
		"a trace of no times": {timedTrace(t, 4096, 512, 0, next), aSectorASecond},
		"a job with a rate":   {run.Workload{Named: "a.fio", JobText: "[a]\nrw=write\nbs=512\nsize=2m\ndirect=1\nrate_iops=1"}, 0},
		"a job without":       {run.Workload{Named: "a.fio", JobText: "[a]\nrw=write\nbs=512\nsize=2m\ndirect=1"}, aSectorASecond},
	} {
		s := base
		s.Workload, s.BytesPerDay = c.Workload, c.perDay
		r := answer(t, s)
		assert.InEpsilon(t, aSectorASecond, r.BytesPerDay, 0.001, name)
		assert.InEpsilon(t, want.Flash.WriteAmplification, r.Flash.WriteAmplification, 0.03, name)
	}

	base.Workload.Depth = 1
	flatOut := answer(t, base)
	assert.Greater(t, flatOut.TBW, 5*want.TBW)
	assert.Contains(t, flatOut.Warnings[0], "with --iodepth the trace's pauses play no part")
}

func TestABootUnloadsADisksHeads(t *testing.T) {
	s := study(t, "mq01abd100", sequential)
	s.BytesPerDay = 100e9
	always := answer(t, s).Disk.LoadCyclesPerDay
	s.BootsPerDay = 24
	assert.InDelta(t, always+24, answer(t, s).Disk.LoadCyclesPerDay, 1e-9)
}

func TestARateThatTheDriveCannotSustainIsNamed(t *testing.T) {
	s := study(t, "hermes-d-4g", uniform, "capacity=4MiB", "nand.rated_cycles=30")
	job := run.Job{Profile: s.Profile, Workload: s.Workload, Precondition: run.Steady, Seed: 1}
	job.Workload.Spec.IOSize = 32 << 20
	flatOut, err := job.Run(t.Context())
	require.NoError(t, err)
	most := flatOut.MBPerSecond * 1e6 * 86_400

	s.BytesPerDay = 0.8 * most
	assert.Zero(t, answer(t, s).SustainedPerDay)

	s.BytesPerDay = 1.3 * most
	s.Years = 1e-9
	r := fullAnswer(t, s)
	assert.InEpsilon(t, most, r.SustainedPerDay, 0.05)
	assert.Contains(t, r.Warnings[0], "cannot sustain")
	assert.Equal(t, Fail, r.Verdict)
	assert.InEpsilon(t, r.TBW*1e12/r.SustainedPerDay/daysPerYear, r.Years, 1e-9)
}

func TestALifeOfAgesIsNotLimitedByWear(t *testing.T) {
	s := study(t, "p120-4g", sequential, "capacity=4MiB", "nand.rated_cycles=100")
	flatOut := answer(t, s)
	s.BytesPerDay = 1
	r := answer(t, s)
	assert.True(t, r.OutlastsWear)
	assert.Greater(t, r.Years, 60_000.0)
	assert.InEpsilon(t, flatOut.TBW, r.TBW, 0.3)
	assert.False(t, flatOut.OutlastsWear)
}

func TestATemperatureWithoutARateIsSaidToPlayNoPart(t *testing.T) {
	s := study(t, "hermes-d-4g", uniform, "capacity=4MiB", "nand.rated_cycles=20", "nand.temperature=85")
	assert.Contains(t, answer(t, s).Warnings[0], "85 C in use plays no part")
	s.BytesPerDay = 1e6
	assert.Empty(t, answer(t, s).Warnings)
}

func TestAJobFilesRateIsThatOfItsWholePass(t *testing.T) {
	const phases = "[slow]\nrw=write\nbs=4k\nrate=8k\nsize=500m\n[fast]\nstonewall\nrw=write\nbs=1m\nrate=8m\nsize=1g\nloops=10\n"
	for text, want := range map[string]float64{
		phases: (500 + 10240) << 20 * 86_400 / (64_000.0 + 1280),
		"[a]\nrw=write\nbs=4k\nrate=40m\nsize=1g": 40 << 20 * 86_400,
	} {
		s := study(t, "hermes-d-4g", workload.Spec{})
		s.Workload = run.Workload{Named: "a.fio", JobText: text}
		require.NoError(t, s.prepare(t.Context()))
		assert.InEpsilon(t, want, s.BytesPerDay, 0.01, text)
	}
}

func TestADiskKeepsThePausesOfATraceThatOnlyReads(t *testing.T) {
	var text []byte
	for i := range 100 {
		text = fmt.Appendf(text, "0,%d,4096,r,%d.0\n", i*1_000_000, 60*i)
	}
	s := study(t, "mq01abd050", workload.Spec{})
	s.Workload.Trace = filepath.Join(t.TempDir(), "reads.spc")
	require.NoError(t, os.WriteFile(s.Workload.Trace, text, 0o600))
	assert.InEpsilon(t, 1440, answer(t, s).Disk.LoadCyclesPerDay, 0.03)
}

func TestADiskThatCannotKeepUpFails(t *testing.T) {
	s := study(t, "mq01abd050", uniform)
	s.BytesPerDay, s.Years = 1e13, 1
	r := fullAnswer(t, s)
	assert.Equal(t, Fail, r.Verdict)
	assert.Less(t, r.SustainedPerDay, 1e11)
	assert.Contains(t, r.Warnings[0], "cannot sustain")
}

func TestATraceThatWrapsOrHasFewPausesIsWarnedOf(t *testing.T) {
	s := study(t, "hermes-d-4g", workload.Spec{}, "capacity=4MiB")
	s.Workload = timedTrace(t, 3, 4096, 3600, func(i int) int { return 5000 * i })
	require.NoError(t, s.prepare(t.Context()))
	require.Len(t, s.Warnings, 2)
	assert.Contains(t, s.Warnings[0], "were wrapped round")
	assert.Contains(t, s.Warnings[1], "the rate is lower")
}
