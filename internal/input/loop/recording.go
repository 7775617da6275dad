package loop

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const (
	// mostKept is the requests that a recording holds in memory, at 24 bytes each.
	mostKept = 1 << 23
	// keptTogether is the requests in a row that a sample of a longer one keeps or drops.
	keptTogether = 1 << 14
	// longestPass is the requests after which a source counts as endless.
	longestPass = 1 << 30
)

// ErrEndless is the error of a source that has given a billion requests.
var ErrEndless = errors.New("it has not ended after a billion requests")

// Totals is what one pass adds up to.
type Totals struct {
	Requests         int64
	Written, Trimmed int64      // bytes
	Lasts            media.Time // until the last request
	Pauses           int64      // between its requests
	Longest          media.Time // of those
}

func (t *Totals) add(r *workload.Request) {
	t.Requests++
	t.Written += Written(r)
	if r.Op == media.Trim {
		t.Trimmed += int64(r.Sectors) * media.SectorSize
	}
	if r.At > 0 {
		t.Lasts += r.At
		t.Pauses++
		t.Longest = max(t.Longest, r.At)
	}
}

// MeanPause is the usual time between two bursts.
func (t *Totals) MeanPause() media.Time { return t.Lasts / media.Time(max(t.Pauses, 1)) }

// Recording is one pass of a workload, or an even sample of a very long one. It may be played by several goroutines at once.
type Recording struct {
	Whole    Totals // of the source
	Kept     Totals
	requests []workload.Request
	lead     media.Time // before the source's first request

	mu    sync.Mutex
	heats map[uint64]*heat // by grain
}

// Record reads a source with ordinary times to its end. Unless it begins with a pause, its mean one lies between two passes.
func Record(ctx context.Context, source workload.Source) (*Recording, error) {
	return record(ctx, source, mostKept, keptTogether)
}

func record(ctx context.Context, source workload.Source, most, together int) (*Recording, error) {
	var (
		whole  Totals
		kept   []workload.Request
		last   media.Time
		stride int64 = 1 // one stretch in so many is kept
	)
	for {
		var r workload.Request
		err := cmp.Or(ctx.Err(), source.Next(&r))
		switch {
		case errors.Is(err, io.EOF):
			recording := newRecording(kept)
			recording.Whole = whole
			if len(kept) > 0 {
				recording.lead = kept[0].At
				kept[0].At = cmp.Or(recording.lead, whole.MeanPause())
			}
			return recording, nil
		case err != nil:
			return nil, err
		case whole.Requests == longestPass:
			return nil, ErrEndless
		}
		r.At, last = r.At-last, r.At
		if len(kept) == most && whole.Requests%(int64(together)*stride) == 0 {
			kept = everyOther(kept, together)
			stride *= 2
		}
		if whole.Requests/int64(together)%stride == 0 {
			kept = append(kept, r)
		}
		whole.add(&r)
	}
}

// everyOther keeps the first stretch of so many requests, the third, and so on.
func everyOther(requests []workload.Request, together int) []workload.Request {
	kept := requests[:0]
	for i := 0; i < len(requests); i += 2 * together {
		kept = append(kept, requests[i:i+together]...)
	}
	return kept
}

func newRecording(requests []workload.Request) *Recording {
	r := &Recording{requests: requests, heats: map[uint64]*heat{}}
	for i := range requests {
		r.Kept.add(&requests[i])
	}
	r.Whole = r.Kept
	return r
}

// SetPeriod makes the passes begin so long apart. If a pass lasts longer, the next follows at once.
func (r *Recording) SetPeriod(period media.Time) {
	first := &r.requests[0]
	inner := r.Whole.Lasts - r.lead
	first.At = min(max(period-inner, 0), longestPause)
}

// IsSample reports whether some of the source's requests were dropped.
func (r *Recording) IsSample() bool { return r.Kept.Requests < r.Whole.Requests }

// Play gives pass after pass.
func (r *Recording) Play() Source { return &player{requests: r.requests} }

type player struct {
	requests []workload.Request
	next     int
}

func (p *player) Next(r *workload.Request) error {
	if p.next == len(p.requests) {
		p.next = 0
	}
	*r = p.requests[p.next]
	p.next++
	return nil
}
