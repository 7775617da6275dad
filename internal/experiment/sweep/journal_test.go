package sweep

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/filelock"
)

func TestTwoSweepsCannotShareAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.jsonl")
	header := NewHeader(Grid{Command: "run"}, 2, Whole())
	first, err := OpenJournal(path, header)
	require.NoError(t, err)
	require.NoError(t, first.write([]byte(`{"crc32":`))) // a line on its way
	before, err := os.ReadFile(path)
	require.NoError(t, err)

	_, err = OpenJournal(path, header)
	assert.ErrorIs(t, err, filelock.ErrInUse)
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, before, after)

	require.NoError(t, first.Close())
	second, err := OpenJournal(path, header)
	require.NoError(t, err)
	assert.NoError(t, second.Close())
}
