package bench

import (
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

// randomWrites yields writes within 4 MiB, a gap apart, with a flush after every eighth.
func randomWrites(n int, gap time.Duration) iter.Seq[Request] {
	return func(yield func(Request) bool) {
		random := rand.New(rand.NewPCG(1, 2))
		for i := range n {
			at := time.Duration(i) * gap
			if !yield(Request{Op: media.Write, Offset: 4096 * random.Int64N(1024), Length: 4096, At: at}) {
				return
			}
			if i%8 == 7 && !yield(Request{Op: media.Flush}) {
				return
			}
		}
	}
}

// asTrace saves requests as a fio iolog, which has times if they have.
func asTrace(t *testing.T, requests iter.Seq[Request], timed bool) Workload {
	t.Helper()
	text := []byte("fio version 2 iolog\n")
	if timed {
		text = []byte("fio version 3 iolog\n")
	}
	var at time.Duration
	for r := range requests {
		at = max(at, r.At)
		if timed {
			text = fmt.Appendf(text, "%d ", at.Microseconds())
		}
		action := map[media.Op]string{media.Write: "write", media.Flush: "sync"}[r.Op]
		text = fmt.Appendf(text, "f %s %d %d\n", action, r.Offset, r.Length)
	}
	path := filepath.Join(t.TempDir(), "requests.log")
	require.NoError(t, os.WriteFile(path, text, 0o666))
	return Workload{Trace: path}
}

func TestADiskIsGivenAnIteratorAtTheDailyRate(t *testing.T) {
	for _, gap := range []time.Duration{0, time.Second} {
		r, err := Endure(t.Context(), Drive{Name: "mq01abd100"}, Workload{Requests: randomWrites(100, gap)}, EndureOptions{BytesPerDay: 1e6})
		require.NoError(t, err)
		assert.InEpsilon(t, 1e6, r.BytesPerDay, 0.02, gap)
	}
}

func TestBadRequestsAreNamed(t *testing.T) {
	good := Request{Op: media.Write, Length: 512}
	timed := Request{Op: media.Write, Length: 512, At: time.Second}
	for want, requests := range map[string][]Request{
		"yields no request":                        {},
		"request 2: 9 is not an Op":                {good, {Op: 9}},
		"request 1: its Length, 0, must be":        {{}},
		"its Length, 100, must be":                 {{Length: 100}},
		"its Length, 2147483648, must be":          {{Length: 2 << 30}},
		"its Offset, -512, must be":                {{Offset: -512, Length: 512}},
		"request 2: its Offset 4194304 and Length": {good, {Offset: 4 << 20, Length: 512}},
		"a flush is of the whole drive":            {{Op: media.Flush, Length: 512}},
		"FUA is for a write, not a trim":           {{Op: media.Trim, Length: 512, FUA: true}},
		"its At, -1s, is negative":                 {{Length: 512, At: -time.Second}},
		"request 2: its At, 1ms, is earlier":       {timed, {Length: 512, At: time.Millisecond}},
		"past the end of the simulated clock":      {{Length: 512, At: media.Never}},
		"request 2001: its Length":                 append(slices.Repeat([]Request{good}, 2000), Request{}),
		"request 2001: it has an arrival time, b":  append(slices.Repeat([]Request{good}, 2000), timed),
	} {
		_, err := Run(t.Context(), tiny(), Workload{Requests: slices.Values(requests)}, RunOptions{Precondition: "none"})
		assert.ErrorContains(t, err, want)
	}
}

func TestAnIteratorThatChangesIsRefused(t *testing.T) {
	shared := rand.New(rand.NewPCG(1, 2))
	w := Workload{Requests: func(yield func(Request) bool) {
		yield(Request{Op: media.Write, Offset: 512 * shared.Int64N(8192), Length: 512})
	}}
	for _, err := range []error{
		errorOf(Compare(t.Context(), []Drive{tiny(), tiny()}, w, CompareOptions{})),
		errorOf(PowerCuts(t.Context(), tiny(), w, PowerCutOptions{})),
		errorOf(Sweep(t.Context(), tiny(), w, SweepOptions{Vary: map[string][]string{"iodepth": {"1", "2"}}})),
	} {
		assert.ErrorContains(t, err, "yielded other requests when it was started again")
	}
}

func TestEveryPassOfAnIteratorIsEnded(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var running atomic.Int64
	counted := func(requests iter.Seq[Request]) iter.Seq[Request] {
		return func(yield func(Request) bool) {
			running.Add(1)
			defer running.Add(-1)
			requests(yield)
		}
	}
	endless := counted(randomWrites(1<<30, 0))

	r, err := Run(ctx, tiny(), Workload{Requests: endless, IOSize: 1 << 20}, RunOptions{})
	require.NoError(t, err)
	assert.EqualValues(t, 1<<20, r.Host.BytesWritten)
	require.NoError(t, errorOf(Compare(ctx, []Drive{tiny(), tiny()}, Workload{Requests: endless, Runtime: time.Millisecond}, CompareOptions{})))
	require.NoError(t, errorOf(PowerCuts(ctx, tiny(), Workload{Requests: endless}, PowerCutOptions{Cuts: 3, InARow: true})))
	require.NoError(t, errorOf(Sweep(ctx, tiny(), Workload{Requests: endless, IOSize: 4096}, SweepOptions{Seeds: 2})))
	require.Error(t, errorOf(Run(ctx, tiny(), Workload{Requests: endless}, RunOptions{Precondition: "full"})))
	time.AfterFunc(10*time.Millisecond, cancel)
	require.ErrorIs(t, errorOf(Endure(ctx, tiny(), Workload{Requests: endless}, EndureOptions{})), context.Canceled)
	assert.Zero(t, running.Load())
}
