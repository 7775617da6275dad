package profile_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

const exampleDisks = "../../../examples/disks/"

func TestExampleDisksWorkAtAnySize(t *testing.T) {
	paths, err := filepath.Glob(exampleDisks + "*.toml")
	require.NoError(t, err)
	require.Len(t, paths, 4)
	for _, path := range paths {
		for _, settings := range [][]string{nil, {"capacity=4MiB"}, {"capacity=100GiB"}} {
			p := load(t, path, settings...)
			roundTrip(t, p)
			assert.NoError(t, writeAndRead(t, p), "%s %s", path, settings)
		}
	}
}

func TestImpossibleMeasurementsAreRefused(t *testing.T) {
	for setting, want := range map[string]string{
		"disk.seek_table=1:1ms":               "at least two points, from 1 cylinder",
		"disk.seek_table=2:1ms 9:2ms":         "at least two points, from 1 cylinder",
		"disk.seek_table=1:1ms 9:2ms 9:3ms":   "must rise, and 9 follows 9",
		"disk.seek_table=1:1ms 9:2s":          `in "9:2s", 2s is not between 0ns and 1s`,
		"disk.seek_table=1ms 2ms":             `"1ms" is not CYLINDERS:TIME`,
		"disk.seek_table=":                    "has no disk.read_seek_track, and no disk.seek_table",
		"disk.read_seek_full=9ms":             "has no effect on a disk with a disk.seek_table",
		"disk.skews=5":                        `"5" is not TRACK/CYLINDER`,
		"disk.skews=5/6":                      "there are 1, and each of the 11 zones needs one",
		"disk.read_hit_overhead=1us 2us 3us":  "is not one time or two",
		"disk.write_miss_overhead=1us 2000ms": "is not between 0ns and 1s",
		"cache.read_ahead=1MiB":               "not between a sector's 512 and a segment's 287232",
	} {
		_, err := profile.Load(exampleDisks+"cheetah9LP.toml", setting)
		assert.ErrorContains(t, err, want)
	}
	_, err := profile.Load(disk, "capacity=4MiB", "disk.zones=64x8", "disk.skews=8/1")
	assert.ErrorContains(t, err, "8/1 of zone 1 is not between 0 and 7 sectors")
}
