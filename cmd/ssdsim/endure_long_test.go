//go:build linux && long

package main

import (
	"encoding/json"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/samples"
	"github.com/ssdsim/ssdsim/internal/bridge/mount"
)

func TestLongScripts(t *testing.T) { runScripts(t, "testdata/long") }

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
