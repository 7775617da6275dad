//go:build linux && long

package main

import (
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/mount"
)

func TestAProgramsLifeFollowsWhatItsFileSystemWrites(t *testing.T) {
	if err := (&mount.Kind{Type: "ext4"}).Available(); err != nil {
		samples.Missing(t, err.Error())
	}
	const program = `for i in 1 2 3 4; do echo 123456789 >>"$SSDSIM_DIR/log"; sync "$SSDSIM_DIR/log"; sleep 0.2; done`
	r := endureJSON(t, exec.CommandContext(t.Context(), "ssdsim", "endure", "--json", "--first-limit", "--drive", "hermes-d-4g",
		"--set", "capacity=64MiB", "--set", "nand.rated_cycles=20", "--fs", "ext4", "--run", program, "--runs-per-day", "1440"))
	p := r.Program
	assert.EqualValues(t, 40, p.ProgramBytes)
	assert.GreaterOrEqual(t, p.FileSystemBytes, int64(4*3*1024), "each sync writes the data, the journal and its commit")
	assert.Greater(t, p.ProgrammedBytes, 2*float64(p.FileSystemBytes), "each flush is padded")
	assert.GreaterOrEqual(t, p.Seconds, 0.8)
	assert.InEpsilon(t, 1440*float64(p.FileSystemBytes), r.BytesPerDay, 1e-9)
}
