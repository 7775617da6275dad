package bench

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/cputime"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// measure reports the rates of a job, leaving out its preconditioning. It returns that of the programs or, without any, the requests.
func measure(b *testing.B, name, state string, depth int, spec workload.Spec) (perSecond float64) {
	p, err := profile.Load(name)
	require.NoError(b, err)
	job := run.Job{Profile: p, Workload: run.Workload{Spec: spec, Depth: depth}, Precondition: state, Seed: 1}
	var seconds, requests, programs, allocations float64
	for b.Loop() {
		d, _, err := job.PrepareForOneRun(b.Context())
		require.NoError(b, err)
		stream, err := job.Workload.Open(b.Context(), p.ATA.Sectors, 1)
		require.NoError(b, err)
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		start := cputime.Used()
		r, err := job.Measure(b.Context(), d, stream, state)
		seconds += (cputime.Used() - start).Seconds()
		runtime.ReadMemStats(&after)
		require.NoError(b, err)
		requests += float64(r.Host.Reads + r.Host.Writes)
		allocations += float64(after.Mallocs - before.Mallocs)
		if r.Flash != nil {
			programs += float64(r.Flash.Programs)
		}
	}
	b.ReportMetric(requests/seconds/1e6, "Mrequests/cpu-s")
	b.ReportMetric(allocations/requests, "allocs/request")
	if programs == 0 {
		return requests / seconds
	}
	b.ReportMetric(programs/seconds/1e6, "Mprograms/cpu-s")
	return programs / seconds
}

func BenchmarkFlashWritesFromEmpty(b *testing.B) {
	measure(b, "hermes-d-4g", run.Empty, 32, workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 24 << 30})
}

func BenchmarkFlashWritesSteady(b *testing.B) {
	reportRatio := mqsimWrites.beside(b)
	reportRatio(measure(b, "hermes-d-4g", run.Steady, 32, workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 16 << 30}))
}

func BenchmarkLargestFlashWritesSteady(b *testing.B) {
	measure(b, "hermes-d-128g", run.Steady, 32, workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 8 << 30})
}

func BenchmarkFlashReads(b *testing.B) {
	measure(b, "hermes-d-4g", run.Filled, 32, workload.Spec{RW: "randread", BlockSize: 4096, IOSize: 32 << 30})
}

func BenchmarkDiskReadsDepth1(b *testing.B) {
	reportRatio := diskSimDepth1.beside(b)
	reportRatio(measure(b, "mq01abd100", run.Empty, 1, workload.Spec{RW: "randread", BlockSize: 4096, IOSize: 16 << 30}))
}

func BenchmarkDiskReadsDepth32(b *testing.B) {
	reportRatio := diskSimDepth32.beside(b)
	reportRatio(measure(b, "mq01abd100", run.Empty, 32, workload.Spec{RW: "randread", BlockSize: 4096, IOSize: 4 << 30}))
}
