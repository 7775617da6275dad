// Package trace replays recorded block traces. Its memory does not grow with a trace's length.
//
// A source gives the bytes, a format's decoder turns them into records, and a [Replay] fits the
// records to a drive. A new format needs a decoder (for text, a table) and a row in formats.
package trace

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// Options says how to read and replay a trace.
type Options struct {
	Format   string     // empty detects it from the content
	Speed    float64    // divides the times; 0 means 1
	Timed    bool       // give requests their recorded times, rather than 0
	TimeUnit media.Time // the unit of the time column; 0 is the format's own, or else a guess
	Events   string     // which of blktrace's events count: D, Q or C; empty is D
	Device   string     // the one device to keep; empty keeps all
	Devices  int        // if not 0, the number of devices that the trace must have
}

// Notes says what had to be assumed or changed.
type Notes = result.Trace

// Replay is the [workload.Source] of a trace.
type Replay struct {
	src          *input
	driveSectors uint64
	timed        bool

	// What the scan found.
	layout      layout
	clock       clock
	notes       Notes
	requests    uint64
	times       timeRange
	compression string

	// The current pass.
	decoder decoder
	record  record
	given   uint64     // requests
	start   media.Time // when the pass began
	now     media.Time // of the last request
}

var errChanged = errors.New("the file changed after it was opened")

// Open checks the whole trace, so that a bad line is refused before anything is simulated.
// Such an error reads "FILE:LINE: cause". The context bounds Open alone, not the replay.
func Open(ctx context.Context, path string, driveSectors uint64, o Options) (*Replay, error) {
	return openWatched(ctx, path, driveSectors, o, func(*record, *device) {})
}

// watcher is shown each request once, while the trace is checked.
type watcher func(*record, *device)

func openWatched(ctx context.Context, path string, driveSectors uint64, o Options, watch watcher) (*Replay, error) {
	if o.Speed == 0 {
		o.Speed = 1
	}
	if !(o.Speed > 0) || math.IsInf(o.Speed, 0) {
		return nil, fmt.Errorf("--speed %v: must be a finite number above 0", o.Speed)
	}
	if o.TimeUnit < 0 {
		return nil, fmt.Errorf("--time-unit %v: must be above 0", o.TimeUnit)
	}
	src, err := openInput(ctx, path)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, src.interrupt)()
	p := &Replay{src: src, driveSectors: driveSectors, timed: o.Timed}
	if err := p.prepare(ctx, o, watch); err != nil {
		if ctx.Err() != nil {
			err = ctx.Err() // an interrupted pipe gives an error of its own, which would hide the reason
		}
		return nil, errors.Join(err, src.close())
	}
	p.restart()
	return p, nil
}

func (p *Replay) prepare(ctx context.Context, o Options, watch watcher) error {
	if err := p.src.choose(o); err != nil {
		return err
	}
	p.layout = newLayout(p.src.format)
	p.notes.Format = p.src.format.name
	if p.src.format.hasEvents {
		p.notes.Events = string(rune(p.src.action))
	}
	return p.scan(ctx, o, watch)
}

func (p *Replay) restart() {
	p.decoder = p.src.fromStart()
	p.given = 0
	p.start = p.now
}

// Next implements [workload.Source].
func (p *Replay) Next(r *workload.Request) error {
	err := p.next(r)
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return p.src.errorAt(p.decoder.line(), err)
}

func (p *Replay) next(r *workload.Request) error {
	rec := &p.record
	for {
		if err := p.decoder.next(rec); err != nil {
			// The scan counted the requests, so a file that was rewritten since cannot pass for a shorter trace.
			if errors.Is(err, io.EOF) && p.given != p.requests {
				return errChanged
			}
			return err
		}
		if !rec.isEmpty() {
			break
		}
	}
	first, count, err := p.locate(rec)
	if err != nil {
		return err
	}
	if p.timed {
		elapsed, ok := p.clock.elapsed(rec.time)
		if !ok || elapsed > maxTime-p.start {
			return errTooLong
		}
		p.now = max(p.now, p.start+elapsed) // requests keep the file's order, so a time that runs backwards waits
	}
	p.given++
	count = min(count, p.driveSectors, math.MaxUint32) // only a trim can be longer
	first = wrap(first, count, p.driveSectors)         // after that, since wrap needs a request that fits
	*r = workload.Request{Op: rec.op, FUA: rec.fua, Sectors: uint32(count), LBA: media.LBA(first), At: p.now}
	return nil
}

// locate returns the record's sectors among the devices laid end to end.
func (p *Replay) locate(r *record) (first, count uint64, err error) {
	if r.op == media.Flush {
		return 0, 0, nil
	}
	first, count = r.sectors()
	d := p.layout.find(r)
	if d == nil || first+count > d.length {
		return 0, 0, errChanged
	}
	return d.base + first, count, p.checkSize(r, count)
}

// Rewind starts another pass, whose times carry on from the last request given.
func (p *Replay) Rewind() error {
	if _, err := p.src.sources[0].file.Stat(); err != nil {
		return p.src.errorAt(0, err)
	}
	p.restart()
	return nil
}

// Progress returns the share of this pass's requests given so far, from 0 to 1.
func (p *Replay) Progress() float64 { return min(1, float64(p.given)/float64(p.requests)) }

// Notes is complete as soon as Open returns, and does not change.
func (p *Replay) Notes() Notes { return p.notes }

// Close releases the file, and any temporary copy of it.
func (p *Replay) Close() error { return p.src.close() }
