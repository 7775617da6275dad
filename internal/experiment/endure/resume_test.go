package endure

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

func TestStateBelongsToEveryFileOfATrace(t *testing.T) {
	p, err := profile.Load("hermes-d-4g")
	require.NoError(t, err)
	for _, named := range []string{"sda", "sda.blktrace.0"} {
		dir := t.TempDir()
		write := func(name, content string) {
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
		}
		write("sda.blktrace.0", "")
		write("sda.blktrace.1", "")
		l := life{Study: &Study{Profile: p, Workload: run.Workload{Trace: filepath.Join(dir, named)}}}
		before := l.statePath("")
		write("sda.blktrace.1", "more")
		assert.NotEqual(t, before, l.statePath(""), named)
	}
}
