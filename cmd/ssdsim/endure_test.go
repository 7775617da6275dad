//go:build unix

package main

import (
	"bufio"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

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
