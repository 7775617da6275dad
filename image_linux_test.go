package ssdsim_test

import (
	"bytes"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func limitFileSize(text string) {
	if limit, err := strconv.ParseUint(text, 10, 64); err == nil {
		if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: limit, Max: limit}); err != nil {
			panic(err)
		}
	}
}

func TestAFullHostDiskIsAPowerCut(t *testing.T) {
	w := writer{path: newImage(t, "hermes-d-4g")}
	for _, limit := range []string{"300000", "1000001", "3000000"} {
		stderr := w.run(t, -1, 0, "SSDSIM_TEST_LIMIT="+limit)
		assert.Contains(t, stderr, "the drive has lost power: the image cannot be written")
		assert.Equal(t, "<nil>", readWithin(t, w.path, "8192"), "it opens and is read while the disk is still full")
		w.check(t)
	}
}

// readWithin returns the error of a process that opens and reads an image, and can write to no file past a limit.
func readWithin(t *testing.T, path, limit string) string {
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), "SSDSIM_TEST_OPENER="+path, "SSDSIM_TEST_LIMIT="+limit)
	out, err := cmd.CombinedOutput()
	require.NoError(t, err)
	return string(out)
}

func TestAMigrationWithoutRoomLeavesTheImage(t *testing.T) {
	path := copyOfSample(t, "version1", "p120.img")
	before, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "<nil>", readWithin(t, path, "50000"))
	w := writer{path: path}
	assert.Contains(t, w.run(t, -1, 0, "SSDSIM_TEST_LIMIT=50000"), "room for a copy")
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.True(t, bytes.Equal(before, after))
	assert.NoFileExists(t, path+".ssdsim-migration")
}
