package bench

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// process is what one run of the command took and printed.
type process struct {
	wall, cpu time.Duration
	mebibytes float64 // resident at the peak
	output    []byte
}

// builtCommand returns the path of the command to measure: $SSDSIM_BINARY, or else a build of this tree.
func builtCommand(b *testing.B) string {
	binary := os.Getenv("SSDSIM_BINARY")
	if binary == "" {
		binary = filepath.Join(b.TempDir(), "ssdsim")
		out, err := exec.Command("go", "build", "-o", binary, "../cmd/ssdsim").CombinedOutput()
		require.NoError(b, err, "%s", out)
	}
	// A child's peak starts from its parent's, so that is brought down first.
	debug.FreeOSMemory()
	require.NoError(b, os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	return binary
}

// program returns a function that runs the command.
func program(b *testing.B) func(args string) process {
	binary := builtCommand(b)
	return func(args string) process {
		var messages strings.Builder
		cmd, start := exec.Command(binary, strings.Fields(args)...), time.Now()
		cmd.Stderr = &messages
		out, err := cmd.Output()
		require.NoError(b, err, "%s", &messages)
		state := cmd.ProcessState
		return process{
			wall: time.Since(start), cpu: state.UserTime() + state.SystemTime(),
			mebibytes: float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024, output: out,
		}
	}
}

// measureProcess reports how many of something a run does for each CPU second of its whole process.
func measureProcess(b *testing.B, against peer, unit, args string, count func(*result.Run) uint64) {
	run := program(b)
	reportRatio := against.beside(b)
	var seconds, done float64
	for b.Loop() {
		p := run(args + " --json")
		var r result.Run
		require.NoError(b, json.Unmarshal(p.output, &r))
		seconds += p.cpu.Seconds()
		done += float64(count(&r))
	}
	b.ReportMetric(done/seconds/1e6, "M"+unit+"/cpu-s")
	reportRatio(done / seconds)
}

func BenchmarkProcessWrites(b *testing.B) {
	measureProcess(b, mqsimWrites, "programs", "run --drive hermes-d-4g --rw randwrite --bs 4k --iodepth 32 --precondition none --io-size 24G",
		func(r *result.Run) uint64 { return r.Flash.Programs })
}

func BenchmarkProcessReads(b *testing.B) {
	measureProcess(b, mqsimReads, "requests", "run --drive hermes-d-4g --rw randread --bs 4k --iodepth 32 --io-size 40G",
		func(r *result.Run) uint64 { return r.Host.Reads })
}

func BenchmarkLargestFlashMemory(b *testing.B) {
	run := program(b)
	for b.Loop() {
		b.ReportMetric(run("run --drive hermes-d-128g --rw randwrite --io-size 40G").mebibytes, "MiB")
	}
}

// BenchmarkFirstRequest times a whole process that makes a drive, writes once and prints its report.
func BenchmarkFirstRequest(b *testing.B) {
	run := program(b)
	var slowest time.Duration
	for b.Loop() {
		for _, name := range profile.Names() {
			p := run("run --drive " + name + " --precondition none --rw write --bs 4k --io-size 4k")
			slowest = max(slowest, p.wall)
		}
	}
	b.ReportMetric(slowest.Seconds(), "s-slowest")
}
