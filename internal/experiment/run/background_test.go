package run

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// These hold the figures of docs/background.md. Latencies are in microseconds.

func mostlyReads(t *testing.T, settings ...string) *Result {
	t.Helper()
	spec := workload.Spec{RW: "randrw", ReadPercent: 90, BlockSize: 4096, IOSize: 200 << 20}
	j := job(t, "hermes-d-4g", spec, append(settings, "capacity=256MiB")...)
	j.Precondition = Steady
	j.Workload.Depth = 1
	j.Seed = 1
	return measure(t, j)
}

func TestCollectionStaysOutOfTheHostsWay(t *testing.T) {
	r := mostlyReads(t)
	assert.Less(t, r.Latency.Read.P999, 8e3)
	assert.Less(t, r.Latency.Read.Max, 15e3)
	assert.Less(t, r.Latency.Write.Max, 50e3)
	assert.Greater(t, r.IOPS, 1600.0)

	assert.Greater(t, mostlyReads(t, "ftl.reads_first=false").Latency.Read.P999, 2*r.Latency.Read.P999)
	assert.Greater(t, mostlyReads(t, "ftl.gc_step=0").Latency.Write.Max, 2*r.Latency.Write.Max)
	assert.Less(t, mostlyReads(t, "ftl.erase_suspend=true").Latency.Read.P999, 0.75*r.Latency.Read.P999)
}

// prepared is a drive that is measured several times.
type prepared struct {
	*drive.Drive
	t *testing.T
}

func prepare(t *testing.T, state string, settings ...string) prepared {
	t.Helper()
	j := job(t, "hermes-d-4g", workload.Spec{}, settings...)
	j.Precondition = state
	d, _, err := j.Prepare(t.Context(), drive.Options{})
	require.NoError(t, err)
	return prepared{d, t}
}

func (d prepared) run(spec workload.Spec) *Result {
	d.t.Helper()
	j := Job{Profile: d.Profile, Workload: Workload{Spec: spec, Depth: 1}, Seed: 1}
	stream, err := j.open(d.t.Context())
	require.NoError(d.t, err)
	r, err := j.Measure(d.t.Context(), d.Drive, stream, AsFound)
	require.NoError(d.t, err)
	require.NoError(d.t, d.Flash.FTL.Audit())
	return r
}

func TestACheckpointInStepsStallsNoWrite(t *testing.T) {
	longestWrite := func(setting string) float64 {
		d := prepare(t, Empty, "capacity=2GiB", "ftl.journal_ratio=0", setting)
		return d.run(workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 512 << 20}).Latency.Write.Max
	}
	inSteps, whole := longestWrite("ftl.checkpoint_step=32KiB"), longestWrite("ftl.checkpoint_step=0")
	t.Logf("the longest write takes %.1f ms in steps, and %.1f ms without", inSteps/1e3, whole/1e3)
	assert.Less(t, inSteps, 50e3)
	assert.Greater(t, whole, 2*inSteps)
}

func TestABurstAfterAPauseIsFaster(t *testing.T) {
	burst := func(pause time.Duration, settings ...string) float64 {
		d := prepare(t, Steady, append(settings, "capacity=256MiB")...)
		d.Idle(pause)
		return d.run(workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 2 << 20}).IOPS
	}
	without, after := burst(0), burst(time.Minute)
	t.Logf("%.0f IOPS without a pause, and %.0f after one", without, after)
	assert.Greater(t, after, 3*without)
	assert.InEpsilon(t, without, burst(time.Minute, "ftl.idle_gc=0"), 0.1)
	assert.InEpsilon(t, without, burst(time.Minute, "ftl.idle_after=1h"), 0.1)
}

func TestALongWriteFallsOffTheCliffUntilAPauseFoldsTheCache(t *testing.T) {
	const part = 8 << 20
	for _, foldsWhenIdle := range []string{"true", "false"} {
		d := prepare(t, Empty, "capacity=256MiB", "nand.cell=tlc", "ftl.spare=50%", "ftl.slc_cache=20MiB", "ftl.idle_fold="+foldsWhenIdle)
		var rates []float64
		for i := range int64(5) {
			if i == 4 {
				d.Idle(time.Minute)
			}
			r := d.run(workload.Spec{RW: "write", BlockSize: 128 << 10, Offset: i * part, Size: part})
			rates = append(rates, part/r.Seconds/1e6)
		}
		t.Logf("idle_fold=%s: %.1f MB/s", foldsWhenIdle, rates)
		assert.InEpsilon(t, rates[0], rates[1], 0.1, "within the cache")
		assert.Less(t, rates[3], rates[0]/2, "beyond it")
		assert.Equal(t, foldsWhenIdle == "true", rates[4] > 0.9*rates[0], "after a pause")
	}
}
