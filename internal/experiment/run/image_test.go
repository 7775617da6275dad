package run

import (
	"bytes"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// saveWithOneWrite makes an image of a drive that has had one chunk written.
func saveWithOneWrite(t *testing.T, path string, lba media.LBA) {
	t.Helper()
	p, err := profile.Load("hermes-d-4g", "capacity=4MiB")
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Payload: true, Interruptible: true})
	require.NoError(t, err)
	data := media.Data{Bytes: bytes.Repeat([]byte{1}, media.ChunkSize)}
	require.NoError(t, d.Do(&host.Request{Op: media.Write, LBA: lba, Sectors: media.ChunkSectors, Data: data}))
	require.NoError(t, d.PowerOff())
	require.NoError(t, d.Save(path))
}

func TestAnImageThatIsOpenedAgainMustBeTheSame(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.img")
	var images Images
	use := func() error { return images.Use(path, nil, func(*Image) error { return nil }) }
	for range 2 {
		saveWithOneWrite(t, path, 0)
		require.NoError(t, use())
		require.NoError(t, images.Close())
	}
	saveWithOneWrite(t, path, 8) // with the same clock and the same wear
	assert.ErrorContains(t, use(), "a.img has changed")
}

func TestAPlainCopyDoesTheWorkOfOneWithPayload(t *testing.T) {
	for name, capacity := range map[string]string{"hermes-d-4g": "4MiB", "microsd-4g": "16MiB", "tlc-250g": "64MiB"} {
		p, err := profile.Load(name, "capacity="+capacity)
		require.NoError(t, err)
		job := Job{Profile: p, Precondition: Filled, Workload: Workload{Spec: workload.Spec{RW: "randwrite", BlockSize: 4096, IOSize: 2 << 20}}}
		d, _, err := job.Prepare(t.Context(), drive.Options{Payload: true, Interruptible: true})
		require.NoError(t, err)
		require.NoError(t, d.PowerOff())
		plain, err := d.Plain(p)
		require.NoError(t, err)

		job.Precondition = Empty
		var results []*Result
		for _, job.Image = range []*drive.Drive{d, plain} {
			r, err := job.Run(t.Context())
			require.NoError(t, err)
			results = append(results, r)
		}
		assert.Equal(t, results[0].Run, results[1].Run, name)
	}
}
