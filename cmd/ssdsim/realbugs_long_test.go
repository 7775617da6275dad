//go:build linux && long

package main

import (
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
)

// explanations returns that of each cause, one a line.
func explanations(result crashtest.Result) (text string) {
	for _, cause := range result.Examples {
		text += cause.Explanation + "\n"
	}
	return text
}

func TestGitCorruptsObjectsUnlessItSyncsThem(t *testing.T) {
	r := newPosixRig(t, "git")
	script, err := filepath.Abs("../../examples/git/crash.sh")
	require.NoError(t, err)
	commit := func(status int, setting string) (result crashtest.Result) {
		r.wait(r.start(script, setting, "--json", "--cuts", "100"), status)
		require.NoError(t, json.Unmarshal(r.stdout.Bytes(), &result))
		return result
	}
	assert.Contains(t, explanations(commit(1, "default")), "no fsync of `.git/objects/")
	assert.Equal(t, 100, commit(0, "all").States)
}

func TestGzipLosesTheFileUnlessItIsSynchronous(t *testing.T) {
	r := newPosixRig(t, "gzip")
	compress := func(status int, flags string) crashtest.Result {
		return r.posix(status, "--setup", `seq 200 >"$SSDSIM_DIR/f"`, "--run", `gzip `+flags+` "$SSDSIM_DIR/f"`,
			"--check", `cd "$SSDSIM_DIR"; test -f f || gzip -t f.gz`)
	}
	assert.Contains(t, explanations(compress(1, "")), "`unlink(f)` survived, but the write to `f.gz`")
	assert.Equal(t, "all", compress(0, "--synchronous").Coverage)
}
