package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
)

func TestGridReadsEveryFileOfATrace(t *testing.T) {
	dir := t.TempDir()
	for _, cpu := range []string{"0", "1"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, "sda.blktrace."+cpu), []byte(cpu), 0o600))
	}
	for _, named := range []string{"sda", "sda.blktrace.0"} {
		var g gridFlags
		var read strings.Builder
		g.Flags = []sweep.Axis{{Name: "trace", Values: []string{filepath.Join(dir, named)}}}
		require.NoError(t, g.readInputs(&read))
		assert.Equal(t, "01", read.String(), named)
	}
}
