package loop

import (
	"context"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// list is a source with ordinary times.
type list struct {
	requests []workload.Request
	next     int
	start    media.Time
}

func (l *list) Next(r *workload.Request) error {
	if l.next == len(l.requests) {
		return io.EOF
	}
	*r = l.requests[l.next]
	r.At += l.start
	l.next++
	return nil
}

func (l *list) rewind() error {
	l.start += l.requests[len(l.requests)-1].At
	l.next = 0
	return nil
}

func write(sector, sectors uint64) workload.Request {
	return workload.Request{Op: media.Write, LBA: media.LBA(sector), Sectors: uint32(sectors)}
}

func writeChunk(chunk uint64) workload.Request {
	return write(chunk*media.ChunkSectors, media.ChunkSectors)
}

var flush = workload.Request{Op: media.Flush}

func at(t media.Time, r workload.Request) workload.Request {
	r.At = t
	return r
}

func recorded(t *testing.T, requests ...workload.Request) *Recording {
	t.Helper()
	r, err := Record(t.Context(), &list{requests: requests})
	require.NoError(t, err)
	return r
}

func take(t *testing.T, source Source, n int) []workload.Request {
	t.Helper()
	requests := make([]workload.Request, n)
	for i := range requests {
		require.NoError(t, source.Next(&requests[i]))
	}
	return requests
}

func pauses(requests []workload.Request) (all []media.Time) {
	for _, r := range requests {
		all = append(all, r.At)
	}
	return all
}

func sum(requests []workload.Request) (t Totals) {
	for i := range requests {
		t.add(&requests[i])
	}
	return t
}

func TestAPassIsFollowedByItsMeanPauseWhetherItIsKeptOrRead(t *testing.T) {
	const s = time.Second
	pass := []workload.Request{writeChunk(0), at(2*s, writeChunk(1)), at(2*s, flush), at(6*s, writeChunk(2))}
	kept := recorded(t, pass...)
	assert.Equal(t, []media.Time{3 * s, 2 * s, 0, 4 * s, 3 * s}, pauses(take(t, kept.Play(), 5)))

	file := &list{requests: pass}
	assert.Equal(t, take(t, kept.Play(), 12)[1:], take(t, Repeat(file, file.rewind, kept.Whole.MeanPause()), 12)[1:])

	kept.SetPeriod(time.Minute)
	assert.Equal(t, time.Minute, sum(take(t, kept.Play(), 4)).Lasts)
}

func TestALongRecordingKeepsEvenlySpacedStretches(t *testing.T) {
	var requests []workload.Request
	for i := range uint64(1000) {
		requests = append(requests, writeChunk(i))
	}
	r, err := record(t.Context(), &list{requests: requests}, 80, 10)
	require.NoError(t, err)
	require.True(t, r.IsSample())
	assert.EqualValues(t, 1000, r.Whole.Requests)
	for i, kept := range r.requests {
		assert.Equal(t, writeChunk(uint64(i/10*160+i%10)), kept)
	}
	assert.Len(t, r.requests, 70)
}

func TestRecordingStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Record(ctx, &list{requests: []workload.Request{flush}})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestAnEvenPaceWritesItsRateAndKeepsAStepTogether(t *testing.T) {
	const perByte = 1000
	for _, preset := range workload.Presets() {
		script, err := preset.Open(workload.Spec{Endless: true}, 1<<20, 1)
		require.NoError(t, err)
		requests := take(t, Evenly(script, perByte), 50_000)
		total := sum(requests)
		assert.InEpsilon(t, perByte*total.Written, float64(total.Lasts), 0.02, preset.Name)
		assert.False(t, slices.ContainsFunc(requests, func(r workload.Request) bool { return r.Op == media.Flush && r.At > 0 }), preset.Name)
	}
}

func TestReshapingKeepsTheBytesAndTheRate(t *testing.T) {
	var pass []workload.Request
	for i := range uint64(64) {
		now := time.Duration(i+1) * time.Second
		pass = append(pass, at(now, write(63+i, 1)), at(now, flush))
	}
	r := recorded(t, pass...)
	for name, c := range map[string]struct {
		source   Source
		requests int
		first    workload.Request
	}{
		"fewer flushes": {FewerFlushes(r.Play(), 8), 64 + 8, at(time.Second, write(63, 1))},
		"batches":       {Batch(r.Play(), 8<<10), 4 + 4, at(16*time.Second, write(63, 16))},
		"shifted":       {Shift(r.Play(), 7), 128, at(time.Second, write(56, 1))},
	} {
		requests := take(t, c.source, c.requests)
		assert.Equal(t, c.first, requests[0], name)
		assert.Equal(t, flush, requests[len(requests)-1], name)
		assert.Equal(t, r.Whole.Written, sum(requests).Written, name)
		assert.Equal(t, r.Whole.Lasts, sum(requests).Lasts, name)
	}
}

// hotAndCold writes so many chunks of a million, nine in ten of them in the first tenth.
func hotAndCold(writes int) (requests []workload.Request) {
	random := rand.New(rand.NewPCG(1, 1))
	for range writes {
		chunk := random.Uint64N(100_000)
		if random.IntN(10) == 0 {
			chunk = 100_000 + random.Uint64N(900_000)
		}
		requests = append(requests, writeChunk(chunk))
	}
	return requests
}

func TestAMiniatureKeepsHowOftenDataIsRewritten(t *testing.T) {
	const ratio = 0.02
	whole := recorded(t, hotAndCold(500_000)...)
	small := whole.Miniature(Scale{Sectors: 20_000 * media.ChunkSectors, Share: ratio, Area: ratio, Grain: media.ChunkSectors, LeastGrains: 1})
	assert.InEpsilon(t, ratio*float64(whole.Kept.Written), small.Kept.Written, 0.05)

	wholeHeat, smallHeat := whole.heatBy(media.ChunkSectors), small.heatBy(media.ChunkSectors)
	for class := 1; class <= 3; class++ {
		assert.InEpsilon(t, ratio*float64(wholeHeat.grains[class]), smallHeat.grains[class], 0.1, class)
	}
	for _, r := range small.requests {
		require.Less(t, r.LBA, media.LBA(20_000*media.ChunkSectors))
	}
}

func TestAMiniatureKeepsALogInOrderAndItsOffsets(t *testing.T) {
	var pass []workload.Request
	for i := range uint64(100) {
		pass = append(pass, write(1<<30+3*i, 3), flush)
	}
	small := recorded(t, pass...).Miniature(Scale{Sectors: 4096, Share: 1, Area: 1, Grain: 1024, LeastGrains: 1})
	for i := range uint64(100) {
		assert.Equal(t, []workload.Request{write(3*i, 3), flush}, small.requests[2*i:][:2])
	}
}

func TestRedrawnAddressesFollowTheRecordingsZones(t *testing.T) {
	const writes, passes = 10_000, 20
	pattern := recorded(t, hotAndCold(writes)...).Pattern()
	assert.Greater(t, pattern.Moving, 0.95)
	hot, distinct := 0, map[media.LBA]bool{}
	for _, r := range take(t, pattern.Redraw(1e6*media.ChunkSectors, 1, 1), passes*writes) {
		distinct[r.LBA] = true
		if r.LBA < 100_000*media.ChunkSectors {
			hot++
		}
	}
	assert.InDelta(t, 0.9, float64(hot)/passes/writes, 0.03)
	assert.Greater(t, len(distinct), 9*writes)
}

func TestALogCarriesOnAndItsMetadataStays(t *testing.T) {
	var pass []workload.Request
	for i := range uint64(100) {
		pass = append(pass, write(8000+i, 1), writeChunk(5), flush)
	}
	requests := take(t, recorded(t, pass...).Pattern().Redraw(1<<20, 1, 1), 900)
	for i := range uint64(300) {
		assert.Equal(t, []workload.Request{write(8100+i, 1), writeChunk(5)}, requests[3*i:][:2])
	}
}

func TestAFewScatteredWritesShowNoPattern(t *testing.T) {
	assert.Zero(t, recorded(t, writeChunk(0), writeChunk(300), writeChunk(90_000)).Pattern().Moving)
}

func TestFarZonesAreNotJoined(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var pass []workload.Request
	for i := range uint64(400) {
		pass = append(pass, writeChunk(i%2*900_000+random.Uint64N(10_000)))
	}
	for _, r := range take(t, recorded(t, pass...).Pattern().Redraw(1e6*media.ChunkSectors, 1, 1), 8000) {
		require.Less(t, uint64(r.LBA)/media.ChunkSectors%900_000, uint64(10_000))
	}
}
