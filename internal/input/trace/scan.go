package trace

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// times is what a scan learns of a trace's stamps.
type times struct {
	first, previous, earliest, latest stamp
	latestLine                        int
	decimal                           bool
}

var errNoRequests = errors.New("the trace holds no requests")

// scan checks every record, and fills in the layout, the clock and the notes.
func (p *Replay) scan(ctx context.Context, o Options, watch watcher) error {
	t := &p.times
	err := p.each(ctx, func(r *record) error {
		p.noteTime(t, r.time)
		return p.noteAddress(r, watch)
	})
	if err != nil {
		return err
	}
	switch n := len(p.layout.devices); {
	case n == 0 && p.src.format.staged:
		return p.src.errorAt(0, fmt.Errorf("%w among its %c events; --events chooses D, Q or C", errNoRequests, p.src.stage))
	case n == 0:
		return p.src.errorAt(0, errNoRequests)
	case o.Devices != 0 && o.Devices != n:
		return p.src.errorAt(0, fmt.Errorf("--devices is %d, but the trace has %d", o.Devices, n))
	}
	p.compression = p.src.sources[0].latest.packing
	p.notes.Untimed = o.Timed && p.src.format.timeless && t.latest == t.first
	p.clock = clock{origin: t.first, unit: p.timeUnit(o, t.decimal), speed: o.Speed}
	if _, ok := p.clock.elapsed(t.latest); o.Timed && !ok {
		return p.src.errorAt(t.latestLine, fmt.Errorf("at time %d %w", t.latest.whole, errTooLong))
	}
	p.notes.Devices = len(p.layout.devices)
	if end := p.layout.arrange(); p.notes.Devices == 1 || end <= p.drive {
		return nil
	}
	// The scan counted with every base at 0, since the bases were not yet known.
	p.notes.Wrapped = 0
	return p.each(ctx, func(r *record) error {
		if r.size == 0 {
			return nil
		}
		first, count, err := p.locate(r)
		if first+count > p.drive {
			p.notes.Wrapped++
		}
		return err
	})
}

// each visits every record from the start.
func (p *Replay) each(ctx context.Context, visit func(*record) error) error {
	p.restart()
	for n := 0; ; n++ {
		if n%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		err := p.decoder.next(&p.record)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(&p.record)
		}
		if err != nil {
			return p.src.errorAt(p.decoder.line(), err)
		}
	}
}

func (p *Replay) noteTime(t *times, s stamp) {
	switch {
	case t.latestLine == 0:
		t.first, t.earliest, t.latest, t.latestLine = s, s, s, p.decoder.line()
	case s.before(t.previous):
		if p.notes.BackwardTimes++; s.before(t.earliest) {
			t.earliest = s
		}
	case t.latest.before(s):
		t.latest, t.latestLine = s, p.decoder.line()
	}
	t.previous, t.decimal = s, t.decimal || s.decimal
}

func (p *Replay) noteAddress(r *record, watch watcher) error {
	if r.isEmpty() {
		p.notes.Empty++
		return nil
	}
	if p.requests++; r.op == media.Flush {
		watch(r, nil)
		return nil
	}
	first, count := r.sectors()
	if err := p.checkSize(r, count); err != nil {
		return err
	}
	if (r.offset|r.size)%media.SectorSize != 0 {
		p.notes.Unaligned++
	}
	if first+count > p.drive {
		p.notes.Wrapped++
	}
	d, err := p.layout.cover(r, first+count)
	if err == nil {
		watch(r, d)
	}
	return err
}

func (p *Replay) checkSize(r *record, sectors uint64) error {
	switch {
	case r.op == media.Trim: // it carries no data, and is cut down to the drive
	case sectors > workload.MaxRequestBytes/media.SectorSize:
		return fmt.Errorf("a request of %d bytes covers more than %s", r.size, units.Size(workload.MaxRequestBytes))
	case sectors > p.drive:
		return fmt.Errorf("a request of %d bytes covers more than the drive's %d", r.size, p.drive*media.SectorSize)
	}
	return nil
}

// timeUnit notes a guess if it has to make one.
func (p *Replay) timeUnit(o Options, decimal bool) media.Time {
	switch {
	case o.TimeUnit != 0:
		return o.TimeUnit
	case p.src.format.timeUnit != 0:
		return p.src.format.timeUnit
	case decimal:
		p.notes.GuessedTimeUnit = "ms"
		return time.Millisecond
	}
	p.notes.GuessedTimeUnit = "ns"
	return time.Nanosecond
}
