package sweep

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestGridReadsEveryFileOfATrace(t *testing.T) {
	dir := t.TempDir()
	for _, cpu := range []string{"0", "1"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, "sda.blktrace."+cpu), []byte(cpu), 0o600))
	}
	for _, named := range []string{"sda", "sda.blktrace.0"} {
		var read strings.Builder
		flags := []Axis{{Name: "trace", Values: []string{filepath.Join(dir, named)}}}
		require.NoError(t, copyInputs(&read, flags))
		assert.Equal(t, "01", read.String(), named)
	}
}
