package ssdsim_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
)

// The files in testdata/version1 were stored by the first release, and are never made again.
// Each image was filled, given a text, trimmed at 1 MiB and flushed, and then cut in a write at 2 MiB.
func TestImagesOfVersion1OpenWhole(t *testing.T) {
	for _, c := range []struct {
		file, digest string
		size         int64
		torn         int64 // a physical sector that cannot be read
	}{
		{"hermes-d.img", "434aa9befed67006d85cc931", 4 << 20, 0},
		{"p120.img", "ff5dd289625ce7b9b8e1bc20", 4 << 20, 0},
		{"mq01abd.img", "f703e82b807a934eb972db95", 1_000_204_886_016, 4104 * 512},
	} {
		path := copyOfSample(t, "version1", c.file)
		d, err := ssdsim.OpenImage(path)
		require.NoError(t, err, c.file)
		assert.Equal(t, c.size, d.Size())

		data := make([]byte, 4<<20)
		if c.torn > 0 {
			n, err := d.ReadAt(data, 0)
			require.ErrorIs(t, err, ssdsim.ErrUncorrectable)
			require.EqualValues(t, c.torn, n)
			_, err = d.WriteAt(make([]byte, 4096), c.torn)
			require.NoError(t, err)
		}
		_, err = d.ReadAt(data, 0)
		require.NoError(t, err)
		assert.Equal(t, "written by format 1", string(data[12345:][:19]))
		assert.Equal(t, c.digest, fmt.Sprintf("%.12x", sha256.Sum256(data)), c.file)

		for range 3 { // enough to collect every block that the release wrote
			_, err = d.WriteAt(data, 0)
			require.NoError(t, err)
		}
		require.NoError(t, d.Close())
		d, err = ssdsim.OpenImage(path)
		require.NoError(t, err)
		again := make([]byte, len(data))
		_, err = d.ReadAt(again, 0)
		require.NoError(t, err)
		assert.Equal(t, sha256.Sum256(data), sha256.Sum256(again))
		require.NoError(t, d.Close())
	}
}

// The files in testdata/version2 have on-flash records of version 2, and are never made again.
// Each image was brought to steady state, trimmed at 1 MiB, read, left idle and given a text.
func TestImagesOfVersion2OpenWhole(t *testing.T) {
	for file, digest := range map[string]string{"hermes-d-shut-down.img": "355bb58002b66bc55514c80b", "p120-cut.img": "355bb58002b66bc55514c80b"} {
		path := copyOfSample(t, "version2", file)
		for range 2 {
			d, err := ssdsim.OpenImage(path)
			require.NoError(t, err, file)
			data := make([]byte, d.Size())
			_, err = d.ReadAt(data, 0)
			require.NoError(t, err)
			assert.Equal(t, "written by format 2", string(data[12345:][:19]))
			assert.Equal(t, digest, fmt.Sprintf("%.12x", sha256.Sum256(data)), file)
			_, err = d.WriteAt(data, 0)
			require.NoError(t, err)
			require.NoError(t, d.Close())
		}
	}
}

// This image has the log-block firmware. It was cut with merged units, a trimmed one, open logs and backups, and is never made again.
func TestAnImageOfTheLogBlockFirmwareOpensWhole(t *testing.T) {
	path := copyOfSample(t, "version2", "microsd-cut.img")
	for range 2 {
		d, err := ssdsim.OpenImage(path)
		require.NoError(t, err)
		data := make([]byte, d.Size())
		_, err = d.ReadAt(data, 0)
		require.NoError(t, err)
		assert.Equal(t, "written by format 2", string(data[12345:][:19]))
		assert.Equal(t, "d3a611f615da03998abf7f07", fmt.Sprintf("%.12x", sha256.Sum256(data)))
		_, err = d.WriteAt(data, 0)
		require.NoError(t, err)
		require.NoError(t, d.Close())
	}
}

// This image has a block of text, a trimmed block and a sector that a cut tore, and is never made again.
func TestAnImageOfTheWorstCaseDriveOpensWhole(t *testing.T) {
	d, err := ssdsim.OpenImage(copyOfSample(t, "version2", "worst-case-cut.img"))
	require.NoError(t, err)
	data := make([]byte, d.Size())
	n, err := d.ReadAt(data, 0)
	assert.ErrorIs(t, err, ssdsim.ErrUncorrectable)
	assert.Equal(t, strings.Repeat("kept", 1024)+strings.Repeat("\x00", 4096), string(data[:n]))
	require.NoError(t, d.Close())
}

// The files in testdata/image2 have version 2 of the image, and are never made again. Each has stamps, a text and
// random bytes. The SSD's process was killed, and the disk was cut in a write at 3 MiB.
func TestImagesOfTheSecondFormatOpenWhole(t *testing.T) {
	for file, digest := range map[string]string{
		"hermes-d-killed.img": "4212389eb9788730f6d66419", "mq01abd-cut.img": "1b5102e23ab450f917b0b3d4", "worst-case.img": "1b5102e23ab450f917b0b3d4",
	} {
		path := copyOfSample(t, "image2", file)
		for range 2 {
			d, err := ssdsim.OpenImage(path)
			require.NoError(t, err, file)
			data := make([]byte, 2<<20)
			_, err = d.ReadAt(data, 0)
			require.NoError(t, err)
			assert.Equal(t, "written by image format 2", string(data[12345:][:25]))
			assert.Equal(t, digest, fmt.Sprintf("%.12x", sha256.Sum256(data)), file)
			_, err = d.ReadAt(make([]byte, 512), 3<<20)
			assert.Equal(t, file == "mq01abd-cut.img", errors.Is(err, ssdsim.ErrUncorrectable), file)
			_, err = d.WriteAt(data, 0)
			require.NoError(t, err)
			require.NoError(t, d.Close())
		}
	}
}

func copyOfSample(t *testing.T, version, file string) string {
	t.Helper()
	stored, err := os.ReadFile(filepath.Join("testdata", version, file))
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), file)
	require.NoError(t, os.WriteFile(path, stored, 0o644))
	return path
}
