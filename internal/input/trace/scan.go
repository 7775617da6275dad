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

// timeRange is what a scan learns of a trace's timestamps.
type timeRange struct {
	first, previous, earliest, latest timestamp
	latestLine                        int
	decimal                           bool
}

var errNoRequests = errors.New("the trace holds no requests")

// scan checks every record, and fills in the layout, the clock and the notes.
func (p *Replay) scan(ctx context.Context, o Options, watch watcher) error {
	err := p.each(ctx, func(r *record) error {
		p.noteTime(&p.times, r.time)
		return p.noteAddress(r, watch)
	})
	if err != nil {
		return err
	}
	if err := p.checkDevices(o.Devices); err != nil {
		return err
	}
	p.compression = p.src.sources[0].latest.compression
	// The clock comes after the pass, because any record's decimal point may decide the unit of time.
	if err := p.setClock(o); err != nil {
		return err
	}
	p.notes.Devices = len(p.layout.devices)
	end := p.layout.arrange()
	if p.notes.Devices == 1 || end <= p.driveSectors {
		return nil
	}
	return p.recountWrapped(ctx)
}

// checkDevices refuses a trace with no device, or with another number than the one wanted, unless that is 0.
func (p *Replay) checkDevices(want int) error {
	switch n := len(p.layout.devices); {
	case n == 0 && p.src.format.hasEvents:
		return p.src.errorAt(0, fmt.Errorf("%w among its %c events; --events chooses D, Q or C", errNoRequests, p.src.action))
	case n == 0:
		return p.src.errorAt(0, errNoRequests)
	case want != 0 && want != n:
		return p.src.errorAt(0, fmt.Errorf("--devices is %d, but the trace has %d", want, n))
	}
	return nil
}

// setClock starts time at the first record, and refuses a timed replay whose last would be out of reach.
func (p *Replay) setClock(o Options) error {
	t := &p.times
	p.notes.Untimed = o.Timed && p.src.format.timesOptional && t.latest == t.first
	p.clock = clock{origin: t.first, unit: p.timeUnit(o, t.decimal), speed: o.Speed}
	if _, ok := p.clock.elapsed(t.latest); o.Timed && !ok {
		return p.src.errorAt(t.latestLine, fmt.Errorf("at time %d %w", t.latest.whole, errTooLong))
	}
	return nil
}

// recountWrapped makes a second pass. The first counted with every device's base at 0, since the bases were not yet known.
func (p *Replay) recountWrapped(ctx context.Context) error {
	p.notes.Wrapped = 0
	return p.each(ctx, func(r *record) error {
		if r.size == 0 {
			return nil
		}
		first, count, err := p.locate(r)
		if first+count > p.driveSectors {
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

func (p *Replay) noteTime(t *timeRange, s timestamp) {
	switch {
	case t.latestLine == 0: // the first record
		*t = timeRange{first: s, earliest: s, latest: s, latestLine: p.decoder.line()}
	case s.before(t.previous):
		p.notes.BackwardTimes++
		if s.before(t.earliest) {
			t.earliest = s
		}
	case t.latest.before(s):
		t.latest = s
		t.latestLine = p.decoder.line()
	}
	t.previous = s
	t.decimal = t.decimal || s.decimal
}

func (p *Replay) noteAddress(r *record, watch watcher) error {
	if r.isEmpty() {
		p.notes.Empty++
		return nil
	}
	p.requests++
	if r.op == media.Flush {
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
	if first+count > p.driveSectors {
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
	case sectors > p.driveSectors:
		return fmt.Errorf("a request of %d bytes covers more than the drive's %d", r.size, p.driveSectors*media.SectorSize)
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
