//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
)

func endureJSON(t *testing.T, command *exec.Cmd) (r result.Endure) {
	t.Helper()
	out, err := command.Output()
	require.NoError(t, err, command)
	require.NoError(t, json.Unmarshal(out, &r))
	return r
}

func TestTheCommandOfEachRemedyShowsItsLife(t *testing.T) {
	t.Parallel()
	asked := "ssdsim endure --json --drive hermes-d-4g --set capacity=8MiB --set nand.rated_cycles=10 --set ftl.kind_known=true " +
		"--set nand.slc_rated_cycles=30 --rw randwrite --bs 8k --offset 512 --fsync 4 --per-day 50M --first-limit --advise"
	advice := endureJSON(t, exec.CommandContext(t.Context(), "sh", "-c", asked)).Advice
	require.Len(t, advice, 7)
	for _, remedy := range advice {
		shown := endureJSON(t, exec.CommandContext(t.Context(), "sh", "-c", remedy.Command+" --json"))
		assert.Equal(t, remedy.Years, shown.Years, remedy.Command)
	}
}

func TestAnInterruptedLifePrintsItsEstimate(t *testing.T) {
	t.Parallel()
	command := exec.CommandContext(t.Context(), "ssdsim", "endure", "--drive", "hermes-d-4g", "--exact", "--per-day", "1G", "--state-dir=")
	var out strings.Builder
	command.Stdout = &out
	progress, err := command.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, command.Start())
	first, err := bufio.NewReader(progress).ReadString('\n')
	require.NoError(t, err)
	assert.Contains(t, first, "The estimate so far: hermes-d-4g lasts")

	require.NoError(t, command.Process.Signal(os.Interrupt))
	assert.Error(t, command.Wait())
	assert.Equal(t, exitInterrupted, command.ProcessState.ExitCode())
	assert.Regexp(t, `The estimate so far: hermes-d-4g lasts [0-9.]+ years`, out.String())
}
