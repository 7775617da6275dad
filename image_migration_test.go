package ssdsim_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
)

func formatOf(t *testing.T, path string) uint32 {
	file, err := os.ReadFile(path)
	require.NoError(t, err)
	return binary.LittleEndian.Uint32(file[16:])
}

// startOf returns the first 2 MiB of the drive in an image.
func startOf(t *testing.T, path string) []byte {
	d, err := ssdsim.OpenImage(path)
	require.NoError(t, err)
	data := make([]byte, 2<<20)
	_, err = d.ReadAt(data, 0)
	require.NoError(t, err)
	require.NoError(t, d.Close())
	return data
}

// withShortFrames cuts the log of a file of version 1 anew, so that most chunks lie across two frames.
func withShortFrames(file []byte) []byte {
	le, castagnoli := binary.LittleEndian, crc32.MakeTable(crc32.Castagnoli)
	var stream []byte
	for log := file[le.Uint64(file[20:]):le.Uint64(file[36:])]; len(log) > 0; {
		end := 8 + le.Uint32(log)
		stream, log = append(stream, log[8:end]...), log[end:]
	}
	out := slices.Clone(file[:4096])
	for body := range slices.Chunk(stream, 4500) {
		out = le.AppendUint32(out, uint32(len(body)))
		out = le.AppendUint32(out, crc32.Checksum(body, castagnoli))
		out = append(out, body...)
	}
	le.PutUint64(out[20:], 4096)
	le.PutUint64(out[28:], uint64(len(out)))
	le.PutUint64(out[36:], uint64(len(out)))
	le.PutUint32(out[44:], crc32.Checksum(out[:44], castagnoli))
	return out
}

func TestMigrationKeepsDataLinkAndPermissions(t *testing.T) {
	want := startOf(t, copyOfSample(t, "version1", "p120.img"))
	path := copyOfSample(t, "version1", "p120.img")
	old, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, withShortFrames(old), 0o600))
	require.NoError(t, os.Chmod(path, 0o640))
	before, err := os.Stat(path)
	require.NoError(t, err)
	link := filepath.Join(t.TempDir(), "link")
	if os.Symlink(path, link) != nil {
		link = path // Windows may not allow one
	}

	_, err = ssdsim.OpenImage(link, ssdsim.Set("ftl.stripe", "1"))
	require.ErrorContains(t, err, "was fixed")
	assert.EqualValues(t, 1, formatOf(t, path), "a refusal converts nothing")

	assert.True(t, bytes.Equal(want, startOf(t, link)))
	assert.EqualValues(t, 2, formatOf(t, path))
	after, err := os.Stat(path)
	require.NoError(t, err)
	assert.Equal(t, before.Mode(), after.Mode())
	assert.NoFileExists(t, path+".ssdsim-migration")
}

func TestAKillInTheMiddleOfAMigrationLosesNothing(t *testing.T) {
	want := startOf(t, copyOfSample(t, "version1", "hermes-d.img"))
	for try := 0; ; try++ {
		require.Less(t, try, 200, "no kill fell within the migration")
		path := copyOfSample(t, "version1", "hermes-d.img")
		isUnderWay := func() bool {
			_, err := os.Stat(path + ".ssdsim-migration")
			return err == nil
		}
		opener := exec.Command(os.Args[0])
		opener.Env = append(os.Environ(), "SSDSIM_TEST_OPENER="+path)
		require.NoError(t, opener.Start())
		for deadline := time.Now().Add(time.Second); !isUnderWay() && time.Now().Before(deadline); {
			continue
		}
		_ = opener.Process.Kill() // it may have ended
		_ = opener.Wait()

		wasUnderWay := isUnderWay()
		if wasUnderWay {
			assert.EqualValues(t, 1, formatOf(t, path))
		}
		assert.True(t, bytes.Equal(want, startOf(t, path)))
		assert.False(t, isUnderWay(), "the next opening clears up")
		if wasUnderWay {
			return
		}
	}
}
