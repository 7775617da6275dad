package bench

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/cputime"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func writeMSR(t testing.TB, requests int) string {
	path := filepath.Join(t.TempDir(), "msr.csv")
	file, err := os.Create(path)
	require.NoError(t, err)
	w, r := bufio.NewWriter(file), detmath.NewRand(1, "msr")
	for i := range int64(requests) {
		fmt.Fprintf(w, "%d,web,0,%s,%d,%d,%d\r\n", 128100000000000000+i*997,
			[]string{"Read", "Write"}[r.Below(2)], r.Below(1<<25)*512, 512<<r.Below(8), r.Below(50000))
	}
	require.NoError(t, w.Flush())
	require.NoError(t, file.Close())
	return path
}

// parseTrace returns the CPU seconds of one pass, the mean of the check and the replay, and all the bytes allocated.
func parseTrace(t testing.TB, path string) (seconds, allocated float64) {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start := cputime.Used()
	p, err := trace.Open(t.Context(), path, 1<<23, trace.Options{Timed: true})
	require.NoError(t, err)
	defer p.Close()
	for r := new(workload.Request); err == nil; {
		err = p.Next(r)
	}
	seconds = (cputime.Used() - start).Seconds() / 2
	runtime.ReadMemStats(&after)
	require.ErrorIs(t, err, io.EOF)
	return seconds, float64(after.TotalAlloc - before.TotalAlloc)
}

func TestLongerTraceTakesNoMoreMemory(t *testing.T) {
	_, short := parseTrace(t, writeMSR(t, 20_000))
	_, long := parseTrace(t, writeMSR(t, 200_000))
	assert.Less(t, long, short+64<<10)
}

// BenchmarkTraceMSR fails below 3 million requests a CPU second, or if length costs more than its share.
func BenchmarkTraceMSR(b *testing.B) {
	const requests = 300_000
	paths := [2]string{writeMSR(b, requests), writeMSR(b, 10*requests)}
	var seconds, allocated [2]float64
	for b.Loop() {
		for i, path := range paths {
			s, a := parseTrace(b, path)
			seconds[i], allocated[i] = seconds[i]+s, allocated[i]+a
		}
	}
	rate := 10 * requests * float64(b.N) / seconds[1]
	b.ReportMetric(rate/1e6, "Mrequests/cpu-s")
	b.ReportMetric(seconds[1]/seconds[0], "time-x10")
	b.ReportMetric(allocated[1]/allocated[0], "memory-x10")
	b.ReportMetric(allocated[1]/float64(b.N)/1e6, "MB-allocated")
	assert.Greater(b, rate, 3e6)
	assert.InDelta(b, 10, seconds[1]/seconds[0], 3)
	assert.Less(b, allocated[1], 1.05*allocated[0])
}

func TestARunOfMeasuredTimesHasThemInItsResultAndItsLog(t *testing.T) {
	path := filepath.Join(t.TempDir(), "real.trace")
	require.NoError(t, os.WriteFile(path, []byte("R Hit 8 4 9000.0 100.0\n"), 0o600))
	var log strings.Builder
	r, err := Run(t.Context(), Drive{Name: "djsa-205"}, Workload{Trace: path}, RunOptions{LatencyLog: &log})
	require.NoError(t, err)
	require.InDelta(t, 9000, r.Measured.ReadMean, 0)
	require.Contains(t, log.String(), fmt.Sprintf("\n0.000,read,8,4,false,%.3f,9000.000\n", r.Latency.Read.Mean))
}
