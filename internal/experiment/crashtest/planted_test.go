//go:build linux

package crashtest_test

import (
	"fmt"
	"io"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/fusefs"
	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

func posixTest(t testing.TB, seed uint64) *crashtest.Test {
	if err := fusefs.Available(); err != nil {
		samples.Missing(t, err.Error())
	}
	p, err := profile.Load(profile.WorstCase)
	require.NoError(t, err)
	return &crashtest.Test{Job: run.Job{Profile: p, Seed: seed}, FS: mount.Kind{Type: crashtest.Posix}, Keep: t.TempDir()}
}

func plantedTest(t *testing.T, number int, twin string, seed uint64) *crashtest.Test {
	command := func(step string) string {
		return fmt.Sprintf("exec %s planted %d %s %s", run.Quote(os.Args[0]), number, step, twin)
	}
	test := posixTest(t, seed)
	test.Setup, test.Workload, test.Check = command("setup"), command("run"), command("check")
	if programs[number].needsAgain {
		test.Again = 1
	}
	return test
}

func findPlantedBug(t *testing.T, number int, seed uint64) {
	result, err := plantedTest(t, number, "correct", seed).Run(t.Context())
	require.NoError(t, err)
	assert.Empty(t, result.Examples, "a false alarm")

	test := plantedTest(t, number, "buggy", seed)
	result, err = test.Run(t.Context())
	require.NoError(t, err)
	require.True(t, result.Failed())
	explanations, explained := "", 0
	for _, v := range result.Examples {
		explanations += v.Explanation + "\n"
		explained += v.States
		assert.Equal(t, programs[number].needsAgain, v.InRecovery)
		replayed, err := test.Replay(t.Context(), v.Folder, io.Discard)
		require.NoError(t, err)
		assert.True(t, replayed.Failed(), "the kept state")
	}
	assert.Contains(t, explanations, programs[number].says)
	assert.Equal(t, result.Violations, explained)
}

func TestAPlantedBugIsFoundAndItsTwinPasses(t *testing.T) { findPlantedBug(t, 0, 1) }

// BenchmarkPosixStates gives the states for each CPU second, the checks' own included.
func BenchmarkPosixStates(b *testing.B) {
	for b.Loop() {
		test := posixTest(b, 1)
		test.Workload = `cd "$SSDSIM_DIR"; for n in $(seq 50); do echo $n >tmp; mv tmp config; echo $n >>log; sync log; echo $n; done`
		test.Check = "true"
		began := cpuTime()
		result, err := test.Run(b.Context())
		require.NoError(b, err)
		rate := float64(result.States) / (cpuTime() - began).Seconds()
		b.ReportMetric(rate, "states/CPU-s")
		assert.Greater(b, rate, 100.0)
	}
}

func cpuTime() (total time.Duration) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		_ = syscall.Getrusage(who, &usage) // it fails only for a wrong who
		total += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return total
}
