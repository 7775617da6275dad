package profile_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/hdd"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

func namesOf(t *testing.T, medium string) (names []string) {
	for _, name := range profile.Names() {
		if load(t, name).Medium == medium {
			names = append(names, name)
		}
	}
	return names
}

// surfaceRate is the bytes a second at which the user's tracks pass the head, switches included.
func surfaceRate(c hdd.Config) float64 {
	perTrack := time.Minute/time.Duration(c.RPM) + c.HeadSwitch
	bytes := float64(c.Sectors) * media.SectorSize
	left, tracks := bytes, 0.0
	for _, z := range c.Zones {
		trackBytes := float64(z.SectorsPerTrack * c.PhysicalSize)
		held := min(left, trackBytes*float64(z.Cylinders*c.Heads))
		tracks += held / trackBytes
		left -= held
	}
	return bytes / (tracks * perTrack.Seconds())
}

// passTime is the seconds of one pass over a disk, from the moment that the first sector is under the head.
func passTime(t *testing.T, d *drive.Drive, op media.Op, sectors uint32) float64 {
	d.Idle(100 * time.Millisecond) // for the write that follows power-on
	start := media.Never
	d.Watcher = func(_ media.Activity, began, _ media.Time) { start = min(start, began) }
	d.Watch()
	for lba := media.LBA(0); uint64(lba) < d.Profile.ATA.Sectors; lba += media.LBA(sectors) {
		require.NoError(t, d.Do(&host.Request{Op: op, LBA: lba, Sectors: sectors}))
	}
	require.NoError(t, d.Flush())
	return (d.Now() - start).Seconds()
}

func TestASmallDiskKeepsItsTracksAndRates(t *testing.T) {
	// 4 MiB is as few as three tracks, which cannot have the mean length of thirty zones.
	for capacity, tolerance := range map[string]float64{"4MiB": 0.2, "16MiB": 0.06, "64MiB": 0.03} {
		for _, name := range namesOf(t, profile.Disk) {
			full := load(t, name).Disk
			small := load(t, name, "capacity="+capacity)
			assert.Equal(t, full.Zones[0].SectorsPerTrack, small.Disk.Zones[0].SectorsPerTrack, name)
			assert.Equal(t, full.CacheSize/full.Segments, small.Disk.CacheSize/small.Disk.Segments, name)
			want := float64(small.Bytes()) / surfaceRate(full)
			startUp := 60 / float64(full.RPM) // the first cached writes go out nearest first, which can cost a revolution
			for _, op := range []media.Op{media.Read, media.Write} {
				for _, sectors := range []uint32{128, 2048} {
					got := passTime(t, powerOn(t, small), op, sectors)
					assert.InDelta(t, want, got, tolerance*want+startUp, "%s of %s: %v of %d sectors", name, capacity, op, sectors)
				}
			}
		}
	}
}

func TestASmallDiskKeepsItsSeeks(t *testing.T) {
	for _, name := range namesOf(t, profile.Disk) {
		p := load(t, name, "capacity=64MiB", "cache.read=false")
		r := measure(t, powerOn(t, p), workload.Spec{RW: "randread", BlockSize: 4096, IOSize: 8 << 20}, 1)
		assert.InEpsilon(t, p.Disk.ReadSeek.Average.Seconds(), r.Disk.SeekSeconds/float64(r.Host.Reads), 0.05, name)
	}
}

func TestAResizedDiskKeepsWhatTheUserSet(t *testing.T) {
	for _, heads := range []int{1, 4, 32} {
		assert.Equal(t, heads, load(t, disk, "capacity=4MiB", fmt.Sprint("disk.heads=", heads)).Disk.Heads)
	}
	assert.Equal(t, 4, load(t, disk, "capacity=4MiB", "disk.head_switch=1ms").Disk.Heads, "fewer heads would change the rate")
	assert.Equal(t, 64, load(t, disk, "capacity=4MiB", "cache.segments=64").Disk.Segments)
	assert.Equal(t, 2<<20, load(t, disk, "capacity=4MiB", "cache.size=2MiB").Disk.CacheSize)
}

func TestEveryDriveReachesTheLimitOfItsAddressing(t *testing.T) {
	for _, name := range profile.Names() {
		capacity := int64(4 << 40)
		if !load(t, name).ATA.Identify.Has(83, 10) {
			_, err := profile.Load(name, "capacity=128GiB")
			assert.ErrorContains(t, err, "only 28-bit addressing; its limit is one sector under 128 GiB", name)
			capacity = 128<<30 - media.SectorSize
		}
		p := load(t, name, fmt.Sprint("capacity=", capacity))
		assert.Equal(t, capacity, p.Bytes(), name)
		roundTrip(t, p)
	}
}

func TestFlashGrowsOnlyWhenItMust(t *testing.T) {
	assert.Equal(t, 4096, load(t, ssd, "capacity=1TiB").NAND.PageSize)

	grown := load(t, ssd, "capacity=4TiB")
	assert.Equal(t, 128, grown.NAND.PagesPerBlock)
	assert.Contains(t, string(grown.TOML()), "page_size = { derived = 16384")

	smallPages := load(t, ssd, "capacity=4TiB", "nand.page_size=4KiB")
	assert.Equal(t, 4096, smallPages.NAND.PageSize)
	assert.Equal(t, 256, smallPages.NAND.PagesPerBlock)

	_, err := profile.Load(ssd, "capacity=4TiB", "nand.page_size=4KiB", "nand.pages_per_block=16")
	assert.ErrorContains(t, err, "nand.pages_per_block")
}
