package hdd

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

const ms = time.Millisecond

func config() Config {
	seek := SeekTimes{Track: 2 * ms, Average: 12 * ms, Full: 22 * ms}
	return Config{
		Sectors: 8 * 3 * (100*50 + 99*30), PhysicalSize: 4096, Heads: 3, RPM: 6000, Zones: []Zone{{100, 50}, {100, 30}},
		ReadSeek: seek, WriteSeek: seek, HeadSwitch: ms, CacheSize: 1 << 20, Segments: 4, ReadCache: true, WriteDelay: 5 * ms,
		MaxBypass: 100, Spares: 2, Retries: 10, IdleTimes: IdleTimes{1000 * ms, 10_000 * ms, 60_000 * ms},
		ActiveIdleWake: 30 * ms, LoadTime: 400 * ms, SpinUpTime: 3000 * ms, PowerOnTime: 3500 * ms, Payload: true, Interruptible: true,
	}
}

type bench struct {
	*Disk
	Platter *Platter
	now     media.Time
}

func start(t *testing.T, cfg Config) *bench {
	t.Helper()
	p, err := NewPlatter(cfg)
	require.NoError(t, err)
	d, ready := PowerOn(p, nil, 0)
	return &bench{d, p, ready}
}

func (b *bench) do(r media.Request) (*media.Request, media.Time) {
	r.At = b.now
	b.Submit(&r)
	b.now = b.Next(media.Never).Done
	return &r, r.Done - r.At
}

func TestPlacesAgreeWithWalkingTheDisk(t *testing.T) {
	cfg := config()
	g := newGeometry(&cfg)
	var s psn
	var spiral media.Time
	for cylinder := range int64(199) {
		perTrack := media.Time(cfg.Zones[cylinder/100].SectorsPerTrack)
		for head := range int64(3) {
			for i := range perTrack {
				want := place{cylinder, head, spiral + i*10*ms/perTrack, spiral + (i+1)*10*ms/perTrack}
				require.Equal(t, want, g.locate(s))
				require.Equal(t, [2]psn{s, s + 1}, [2]psn{g.passed(want.ends - 1), g.passed(want.ends)})
				s++
			}
			spiral += 11 * ms
		}
		spiral += ms
	}
}

func TestTheSeekCurveMeetsItsThreePoints(t *testing.T) {
	const n = 20000
	c := newSeekCurve(SeekTimes{Track: 3 * ms, Average: 13 * ms, Full: 24 * ms}, n)
	var sum, weights float64
	for distance := int64(1); distance < n; distance++ {
		require.Greater(t, c.time(distance+1), c.time(distance))
		sum, weights = sum+float64(n-distance)*float64(c.time(distance)), weights+float64(n-distance)
	}
	assert.Equal(t, 3*ms, c.time(1))
	assert.InEpsilon(t, float64(13*ms), sum/weights, 1e-3)
	assert.InEpsilon(t, float64(24*ms), float64(c.time(n-1)), 1e-6)
}

func TestLookAheadAndDirtyDataAreHits(t *testing.T) {
	b := start(t, config())
	b.do(media.Request{Op: media.Read, LBA: 8000, Sectors: 8})
	b.now += 20 * ms
	_, took := b.do(media.Request{Op: media.Read, LBA: 8064, Sectors: 8})
	assert.Zero(t, took)
	_, took = b.do(media.Request{Op: media.Read, LBA: 8064, Sectors: 8, FUA: true})
	assert.Positive(t, took)
	b.do(media.Request{Op: media.Write, LBA: 100_000, Sectors: 16})
	_, took = b.do(media.Request{Op: media.Read, LBA: 100_004, Sectors: 4})
	assert.Zero(t, took)
}

func TestEachIdleLevelCostsItsWakeUp(t *testing.T) {
	for idle, wake := range map[media.Time]media.Time{500 * ms: 0, 2000 * ms: 30 * ms, 20_000 * ms: 400 * ms, 100_000 * ms: 3000 * ms} {
		b := start(t, config())
		b.now += idle
		_, took := b.do(media.Request{Op: media.Read, Sectors: 8})
		assert.InDelta(t, wake+15*ms, took, float64(15*ms))
		var total media.Time
		for _, spent := range b.counters.Usage {
			total += spent
		}
		assert.Equal(t, b.now, total, "every instant is in one power state")
		assert.Equal(t, max(0, min(idle, 60_000*ms)-10_000*ms), b.counters.Usage[media.Unloaded])
	}
}

func TestABadSectorIsPendingUntilAWriteReallocatesIt(t *testing.T) {
	cfg := config()
	cfg.BadSectors = 3
	b := start(t, cfg)
	for i := range 3 {
		r, took := b.do(media.Request{Op: media.Read, Sectors: uint32(cfg.Sectors)})
		require.ErrorIs(t, r.Err, media.ErrUncorrectable)
		assert.Greater(t, took, 100*ms)
		reallocated, pending := b.Platter.Defects()
		assert.Equal(t, [2]int{i, 1}, [2]int{reallocated, pending})
		w, _ := b.do(media.Request{Op: media.Write, LBA: media.LBA(r.Moved), Sectors: 8, FUA: true})
		assert.Equal(t, i == cfg.Spares, w.Err != nil, "a write fails only when no spare is left")
	}
}

func TestACutTearsOnePhysicalSectorAndKeepsThoseBeforeIt(t *testing.T) {
	b := start(t, config())
	var begins media.Time
	b.Platter.Watch(func(_ media.Activity, start, _ media.Time) { begins = start })
	b.do(media.Request{Op: media.Write, LBA: 80, Sectors: 80, FUA: true, Data: media.Data{Stamp: 7}})
	assert.Equal(t, 1, b.Platter.Cut(begins+ms/2).TornPrograms) // two and a half sectors in
	b.Disk, b.now = PowerOn(b.Platter, nil, b.now)

	got, want := make([]byte, 80*512), make([]byte, 80*512)
	r, _ := b.do(media.Request{Op: media.Read, LBA: 80, Sectors: 80, Data: media.Data{Bytes: got}})
	assert.EqualValues(t, 16, r.Moved)
	r, _ = b.do(media.Request{Op: media.Read, LBA: 104, Sectors: 56, Data: media.Data{Bytes: got[24*512:]}})
	require.NoError(t, r.Err)
	media.Stamp(7).Fill(want[:16*512], 80)
	assert.Equal(t, want, got)
}

func TestEveryRequestCompletesInOrderOfTime(t *testing.T) {
	for _, cfg := range []Config{config(), measuredConfig()} {
		completesInOrder(t, cfg)
	}
}

func completesInOrder(t *testing.T, cfg Config) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	cfg.CacheSize, cfg.WeakSectors, cfg.Overhead = 64<<10, 40, ms
	b, outstanding := start(t, cfg), 0
	for range 30000 {
		if outstanding < 32 && random.IntN(2) == 0 {
			n := 1 + random.Uint32N(1<<random.IntN(10))
			b.Submit(&media.Request{
				Op: media.Op(random.IntN(31)/15*random.IntN(2) + random.IntN(2)), FUA: random.IntN(8) == 0, At: b.now,
				LBA: media.LBA(random.Uint64N(3000)), Sectors: n,
			})
			outstanding++
			continue
		}
		until := b.now + media.Time(random.Int64N(int64(30*ms)))
		if outstanding == 32 {
			until = media.Never
		}
		if r := b.Next(until); r != nil {
			require.GreaterOrEqual(t, r.Done, b.now)
			until, outstanding = r.Done, outstanding-1
		}
		require.NotEqual(t, media.Never, until)
		b.now = until
		b.Platter.Settle(b.now)
	}
}

func TestAPlatterThatHasUsedMoreThanItsSparesGetsNoMore(t *testing.T) {
	b := start(t, config())
	b.reallocated = b.cfg.Spares + 1 // as when it is loaded with a lower setting
	assert.False(t, b.reallocate(&defect{bad: true}))
}
