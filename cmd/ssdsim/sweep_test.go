//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A task beyond the last point checks the example's whole grid and simulates nothing.
func TestSlurmExampleHasAValidGrid(t *testing.T) {
	script, err := filepath.Abs("../../examples/slurm/sweep.sbatch")
	require.NoError(t, err)
	task := exec.CommandContext(t.Context(), "sh", script)
	task.Dir = t.TempDir()
	task.Env = append(os.Environ(), "SSDSIM=ssdsim", "SLURM_ARRAY_TASK_ID=99", "SLURM_ARRAY_TASK_MIN=0",
		"SLURM_ARRAY_TASK_MAX=99", "SLURM_ARRAY_TASK_STEP=1", "SLURM_ARRAY_TASK_COUNT=100")
	out, err := task.CombinedOutput()
	require.NoError(t, err, "%s", out)
	assert.FileExists(t, filepath.Join(task.Dir, "spare.100-of-100.jsonl"))
}
