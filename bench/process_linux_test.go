package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// program builds the command, and returns a function that runs it and gives its wall time and peak memory.
func program(b *testing.B) func(args ...string) (wall time.Duration, mebibytes float64) {
	binary := filepath.Join(b.TempDir(), "ssdsim")
	out, err := exec.Command("go", "build", "-o", binary, "../cmd/ssdsim").CombinedOutput()
	require.NoError(b, err, "%s", out)
	// A child's peak starts from its parent's, so that is brought down first.
	debug.FreeOSMemory()
	require.NoError(b, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	return func(args ...string) (time.Duration, float64) {
		cmd, start := exec.Command(binary, args...), time.Now()
		out, err := cmd.CombinedOutput()
		require.NoError(b, err, "%s", out)
		return time.Since(start), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
	}
}

func BenchmarkLargestFlashMemory(b *testing.B) {
	run := program(b)
	for b.Loop() {
		_, filled := run("run", "--drive", "hermes-d-128g", "--rw", "randread", "--io-size", "4G")
		_, steady := run("run", "--drive", "hermes-d-128g", "--rw", "randwrite", "--io-size", "40G")
		b.ReportMetric(filled, "MiB-filled")
		b.ReportMetric(steady, "MiB-collecting")
	}
}

// BenchmarkFirstRequest times a whole process that makes a drive, writes once and prints its report.
func BenchmarkFirstRequest(b *testing.B) {
	run := program(b)
	var slowest time.Duration
	for b.Loop() {
		for _, name := range profile.Names() {
			wall, _ := run("run", "--drive", name, "--precondition", "none", "--rw", "write", "--bs", "4k", "--io-size", "4k")
			slowest = max(slowest, wall)
		}
	}
	b.ReportMetric(slowest.Seconds(), "s-slowest")
}
