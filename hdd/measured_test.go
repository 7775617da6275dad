package hdd

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

const us = time.Microsecond

// simpleConfig turns in 10 ms, with 100 sectors on each of the first tracks: so a sector passes in 100 us.
func simpleConfig() Config {
	return Config{
		Sectors: 2 * (51*100 + 50*50), PhysicalSize: 512, Heads: 2, RPM: 6000, Zones: []Zone{{51, 100}, {50, 50}},
		SeekTable: []SeekPoint{{1, 2 * ms}, {11, 4 * ms}, {21, 3 * ms}, {100, 10900 * us}}, HeadSwitch: ms,
		CacheSize: 2 * 2 * 400 * 512, Segments: 2, ReadCache: true,
	}
}

// measuredConfig has every mechanism of a measured disk switched on.
func measuredConfig() Config {
	c := config()
	c.SeekTable = simpleConfig().SeekTable
	c.Skews = []Skew{{7, 12}, {1, 9}}
	c.WriteSettle = 300 * us
	c.ZeroLatency = true
	c.ReadAheadByTrack = true
	c.OnWrite = TakeSegment
	c.WriteSegments = 1
	c.ReadHit, c.ReadMiss = Overheads{100 * us, 900 * us}, Overheads{200 * us, 0}
	c.WriteHit, c.WriteMiss = Overheads{700 * us, 100 * us}, Overheads{ms, 2 * ms}
	return c
}

// read takes 4 sectors, lets the disk finish reading ahead, and reports whether they came from the cache.
func (b *bench) read(lba media.LBA) (hit bool) {
	before := b.counters.CacheHits
	b.do(media.Request{Op: media.Read, LBA: lba, Sectors: 4})
	b.rest()
	return b.counters.CacheHits > before
}

// rest waits until sector 0 is about to pass the head, some turns later.
func (b *bench) rest() {
	b.now += 100*ms - b.now%(10*ms)
	b.Next(b.now)
}

func TestSeeksFollowTheTable(t *testing.T) {
	cfg := simpleConfig()
	cfg.WriteSettle = 500 * us
	b := start(t, cfg)
	for cylinder, want := range map[int64]media.Time{1: 2 * ms, 6: 3 * ms, 11: 4 * ms, 16: 3500 * us, 31: 4 * ms, 100: 10900 * us} {
		assert.InDelta(t, want, b.seekTime(&place{cylinder: cylinder}, false), 1)
		assert.InDelta(t, want+500*us, b.seekTime(&place{cylinder: cylinder}, true), 1)
	}
	assert.Equal(t, 1500*us, b.seekTime(&place{head: 1}, true))
	assert.Zero(t, b.seekTime(&place{}, true))
	assert.InDelta(t, 10900*us, newSeekTable(cfg.SeekTable, 8)[7], 1, "a resized disk keeps its full stroke")
}

func TestSkewsTurnEachTrackAndALateHeadLosesATurn(t *testing.T) {
	cfg := simpleConfig()
	cfg.Skews = []Skew{{15, 30}, {2, 10}} // 2 sectors of 200 us are less than a head switch
	g := newGeometry(&cfg)
	pauses := [2][2]media.Time{{1500 * us, 3 * ms}, {10400 * us, 2 * ms}}
	var s psn
	var spiral media.Time
	for cylinder := range int64(101) {
		perTrack := media.Time(cfg.Zones[cylinder/51].SectorsPerTrack)
		for head := range int64(2) {
			for range perTrack {
				want := place{cylinder, head, spiral, spiral + 10*ms/perTrack}
				require.Equal(t, want, g.locate(s))
				require.Equal(t, want.ends, g.ends(s))
				require.Equal(t, [2]psn{s, s + 1}, [2]psn{g.passed(want.ends - 1), g.passed(want.ends)})
				spiral = want.ends
				s++
			}
			spiral += pauses[cylinder/51][head]
		}
	}
}

func TestAZeroLatencyReadOfATrackTakesOneTurn(t *testing.T) {
	// The head arrives at sector 30. A slow bus still has to start at sector 0, 7 ms later.
	for _, c := range []struct {
		zeroLatency     bool
		perSector, want media.Time
	}{{false, 0, 17 * ms}, {true, 0, 10 * ms}, {true, 10 * us, 10710 * us}, {true, 200 * us, 27100 * us}} {
		cfg := simpleConfig()
		cfg.ZeroLatency = c.zeroLatency
		b := start(t, cfg)
		b.now = 3 * ms
		_, took := b.do(media.Request{Op: media.Read, Sectors: 100, Bus: &media.Bus{PerSector: c.perSector}})
		assert.Equal(t, c.want, took, "%+v", c)
	}
}

func TestAZeroLatencyReadKeepsWhatPassedWhileItWaited(t *testing.T) {
	for lba, want := range map[media.LBA]bool{29: false, 30: true, 56: true} {
		cfg := simpleConfig()
		cfg.ZeroLatency = true
		b := start(t, cfg)
		b.now = 3 * ms
		b.read(60)
		assert.Equal(t, want, b.read(lba), lba)
	}
}

func TestReadingAheadStopsWhereItIsTold(t *testing.T) {
	for name, c := range map[string]struct {
		sectors int
		byTrack bool
		first   media.LBA // of 4 sectors
		end     media.LBA
	}{
		"three quarters of a segment": {0, false, 10, 314},
		"a stated length":             {50, false, 10, 64},
		"the end of the track":        {0, true, 10, 100},
		"a track ahead":               {0, true, 98, 300},
	} {
		cfg := simpleConfig()
		cfg.ReadAhead = c.sectors * 512
		cfg.ReadAheadByTrack = c.byTrack
		b := start(t, cfg)
		b.read(c.first)
		assert.True(t, b.read(c.end-4), name)
		assert.False(t, b.read(c.end-3), name)
	}
}

func TestWhatAWriteLeavesInTheReadCache(t *testing.T) {
	for policy, want := range map[OnWrite][2]bool{UpdateSegments: {true, true}, DropSegments: {false, false}, TakeSegment: {true, false}} {
		cfg := simpleConfig()
		cfg.OnWrite = policy
		b := start(t, cfg)
		b.read(0)
		b.do(media.Request{Op: media.Write, LBA: 40, Sectors: 4})
		b.rest()
		written := b.read(40)
		assert.Equal(t, want, [2]bool{written, b.read(20)}, policy)
	}
}

func TestOverheadsGoByTheRequestBefore(t *testing.T) {
	cfg := simpleConfig()
	cfg.ReadHit, cfg.WriteHit = Overheads{1 * us, 2 * us}, Overheads{3 * us, 4 * us}
	b := start(t, cfg)
	b.read(0)
	for _, step := range []struct {
		op   media.Op
		want media.Time
	}{{media.Read, 1 * us}, {media.Write, 3 * us}, {media.Write, 4 * us}, {media.Read, 2 * us}} {
		_, took := b.do(media.Request{Op: step.op, LBA: 8, Sectors: 4})
		assert.Equal(t, step.want, took)
		b.rest()
	}
}

func TestWithOneWriteSegmentOnlyAnAppendNeedNotWait(t *testing.T) {
	cfg := simpleConfig()
	cfg.WriteSegments = 1
	b := start(t, cfg)
	b.do(media.Request{Op: media.Write, LBA: 50, Sectors: 4})
	_, took := b.do(media.Request{Op: media.Write, LBA: 54, Sectors: 4})
	assert.Zero(t, took)
	_, took = b.do(media.Request{Op: media.Write, LBA: 5000, Sectors: 4})
	assert.Equal(t, 5800*us, took, "until sector 57 has passed")
}
