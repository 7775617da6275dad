package ssdsim_test

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim"
	"github.com/ssdsim/ssdsim/internal/device/drive"
)

// Each is a drive of 4 MiB, and its settings.
var keptDrives = [][]string{
	{"hermes-d-4g", "ftl.trim", "true"},
	{"hermes-d-4g", "ftl.map_unit", "32KiB"},
	{"p120-4g"},
	{"microsd-4g"},
	{"tlc-250g"},
	{"mq01abd100"},
	{"worst-case"},
}

func optionsOf(settings []string) []ssdsim.Option {
	options := []ssdsim.Option{ssdsim.Set("capacity", "4MiB")}
	for ; len(settings) > 0; settings = settings[2:] {
		options = append(options, ssdsim.Set(settings[0], settings[1]))
	}
	return options
}

// act does one random thing to a drive, and returns what the host saw of it.
func act(d *ssdsim.Drive, seed uint64) (data []byte, err error) {
	random := rand.New(rand.NewPCG(seed, 0))
	length := int64(1+random.IntN([]int{8, 40, 400}[random.IntN(3)])) * sector
	offset := random.Int64N((d.Size()-length)/sector) * sector
	switch dice := random.IntN(100); {
	case dice < 60:
		_, err = d.WriteAt(noise(int(length), byte(seed)), offset)
	case dice < 80:
		data = make([]byte, length)
		_, err = d.ReadAt(data, offset)
	case dice < 88:
		err = d.Trim(offset, length)
	case dice < 95:
		err = d.Flush()
	case dice < 97:
		d.Idle(time.Second)
	default:
		d.CutAfter(1 + random.IntN(20))
	}
	if errors.Is(err, ssdsim.ErrPowerLost) {
		err = errors.Join(err, d.PowerOn())
	}
	return data, err
}

func TestADriveInAnImageDoesWhatOneInMemoryDoes(t *testing.T) { imageAgainstMemory(t, 250) }

func imageAgainstMemory(t *testing.T, steps uint64) {
	for _, settings := range keptDrives {
		t.Run(settings[0], func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "drive.img")
			plain, err := ssdsim.Open(settings[0], optionsOf(settings[1:])...)
			require.NoError(t, err)
			kept, err := ssdsim.CreateImage(path, settings[0], optionsOf(settings[1:])...)
			require.NoError(t, err)
			for step := range steps {
				want, wantErr := act(plain, step)
				got, gotErr := act(kept, step)
				require.Equal(t, wantErr, gotErr, step)
				require.True(t, bytes.Equal(want, got), step)
				require.Equal(t, plain.Now(), kept.Now(), step)
				if step%25 == 0 {
					requireWhole(t, path)
				}
				if step%200 < 199 {
					continue
				}
				plain.PowerCut()
				require.NoError(t, plain.PowerOn())
				kept.PowerCut()
				require.NoError(t, kept.Close())
				kept, err = ssdsim.OpenImage(path)
				require.NoError(t, err)
			}
			require.NoError(t, kept.Close())
		})
	}
}

// requireWhole opens what a kill would leave of a small image, which checks each of its pages.
func requireWhole(t *testing.T, path string) {
	file, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path+".copy", file, 0o600))
	d, err := drive.OpenImage(path+".copy", false, nil, drive.Options{})
	require.NoError(t, err)
	require.NoError(t, d.Close())
}

// After a cut the worst-case drive has equal copies of some chunks in place of those that were saved.
func TestAWorstCaseImageOutlastsACutAfterAnUnalignedTrim(t *testing.T) {
	path := newImage(t, "worst-case")
	d, err := ssdsim.OpenImage(path)
	require.NoError(t, err)
	_, err = d.WriteAt(noise(1<<20, 1), 0)
	require.NoError(t, errors.Join(err, d.Trim(sector, sector), d.Flush()))
	for megabyte := range int64(3) {
		d.PowerCut()
		require.NoError(t, d.PowerOn())
		for range 2 {
			_, err = d.WriteAt(noise(1<<20, 2), (1+megabyte)<<20)
			require.NoError(t, errors.Join(err, d.Flush()))
			requireWhole(t, path)
		}
	}
	require.NoError(t, d.Close())
}

func contentsOf(t *testing.T, s *ssdsim.Snapshot) []byte {
	d, err := s.Open()
	if !assert.NoError(t, err) {
		return nil
	}
	data := make([]byte, d.Size())
	_, err = d.ReadAt(data, 0)
	assert.NoError(t, err)
	return data
}

func TestSnapshotsOfAnImageOutliveItsChangesAndItsFile(t *testing.T) {
	for _, name := range []string{"hermes-d-4g", "djsa-210"} {
		path := newImage(t, name)
		d, err := ssdsim.OpenImage(path)
		require.NoError(t, err)
		fill := func(seed byte) {
			_, err := d.WriteAt(noise(int(d.Size()), seed), 0)
			require.NoError(t, err)
		}
		fill(1)
		snapshot, err := d.Snapshot()
		require.NoError(t, err)
		want := noise(int(d.Size()), 1)

		var reading sync.WaitGroup
		reading.Go(func() { assert.True(t, bytes.Equal(want, contentsOf(t, snapshot))) })
		for seed := range byte(4) {
			fill(2 + seed)
		}
		assert.True(t, bytes.Equal(want, contentsOf(t, snapshot)))
		require.NoError(t, d.Close())
		reading.Wait()

		require.NoError(t, os.WriteFile(path, nil, 0o600))
		assert.True(t, bytes.Equal(want, contentsOf(t, snapshot)))
	}
}

// A large file is not read whole when it is opened.
func TestDamageInALargeImageStopsTheDriveAndIsNeverData(t *testing.T) {
	const size = 36 << 20
	path := filepath.Join(t.TempDir(), "drive.img")
	d, err := ssdsim.CreateImage(path, "djsa-210")
	require.NoError(t, err)
	data := noise(size, 1)
	_, err = d.WriteAt(data, 0)
	require.NoError(t, err)
	require.NoError(t, d.Close())

	file, err := os.ReadFile(path)
	require.NoError(t, err)
	file[bytes.Index(file, data[size/2:][:64])] ^= 1
	require.NoError(t, os.WriteFile(path, file, 0o600))

	for range 2 { // a write to a part of the chunk does not make the rest of it zeros
		d, err = ssdsim.OpenImage(path)
		require.NoError(t, err)
		_, err = d.ReadAt(make([]byte, 4096), 0)
		require.NoError(t, err)
		_, err = d.WriteAt(make([]byte, sector), size/2+sector)
		assert.ErrorIs(t, err, ssdsim.ErrPowerLost)
		assert.ErrorContains(t, err, "the image is damaged")
		assert.ErrorContains(t, d.Close(), "wrong checksum")
	}
}
