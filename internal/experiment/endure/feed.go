package endure

import (
	"context"
	"io"
	"math"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/loop"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const (
	// workPerByte is more time than any firmware needs, in the pause after a write, for each of its bytes.
	workPerByte = 200 * time.Microsecond
	// lateInTheClock leaves a third of it. A life that has got so far is beyond the horizon.
	lateInTheClock = HorizonYears * units.Year
)

// feed gives a model its workload without end, on the simulated clock.
//
// A pause passes until all the drive's timers have run out and its work is done. The rest would only age
// the data, and is left out so that a long life fits the clock. The life's pace puts that age back.
type feed struct {
	source    loop.Source
	jobs      workload.Jobs // in its place, for a job file that runs flat out
	depth     int
	passBytes int64 // that one pass writes; 0 if there are none
	close     func()
	timers    timers

	began    media.Time // by the drive's clock, when it was last started
	pauses   pauses     // since then
	backlog  int64      // bytes written since the last long pause
	written  int64
	stopAt   int64 // the bytes written at which it ends for now
	next     workload.Request
	hasBegun bool
	isHeld   bool // next has been taken from the source
}

// timers is how long a drive waits before it uses a pause.
type timers struct {
	shortest, firmware, all media.Time
}

func timersOf(p *profile.Profile) timers {
	f := &p.FTL
	firmware := f.IdleFlush + f.IdleAfter + 2*f.IdleCommit + time.Second // work in a pause may put the commit off once
	return timers{shortest: min(f.IdleFlush, f.IdleAfter), firmware: firmware, all: max(firmware, ata.AutosaveEvery+time.Minute)}
}

// pauses is what some pauses add up to.
type pauses struct {
	usable uint64     // those that the firmware may use
	passed media.Time // on the simulated clock
	asked  float64    // nanoseconds, before any was cut short
}

func (p *pauses) add(other pauses) {
	p.usable += other.usable
	p.passed += other.passed
	p.asked += other.asked
}

// open returns the feed of a model.
func (s *Study) open(ctx context.Context, m *model, seed uint64) (*feed, error) {
	f := &feed{depth: s.load.depth, close: func() {}, timers: timersOf(m.profile), stopAt: math.MaxInt64}
	if err := s.openSource(ctx, f, m, seed); err != nil {
		return nil, err
	}
	if f.jobs != nil {
		return f, nil
	}
	if perByte := s.load.perByte; perByte > 0 {
		f.source = loop.Evenly(f.source, perByte)
	} else {
		f.source = loop.Stretch(f.source, s.load.stretch)
	}
	f.source = s.Host.reshape(f.source, &s.load.habits)
	return f, nil
}

func (h Host) reshape(source loop.Source, habits *habits) loop.Source {
	if h.Align {
		source = loop.Shift(source, habits.misalignment())
	}
	if h.FlushEvery > 1 {
		source = loop.FewerFlushes(source, h.FlushEvery)
	}
	if h.Batch > 0 {
		source = loop.Batch(source, h.Batch)
	}
	return source
}

func (s *Study) openSource(ctx context.Context, f *feed, m *model, seed uint64) error {
	l, sectors := s.load, s.activeSectors(m.profile)
	switch {
	case l.pattern != nil:
		f.source = l.pattern.Redraw(sectors, m.ratio, seed)
		return nil
	case m.recording != nil:
		f.source = m.recording.Play()
		f.passBytes = m.recording.Kept.Written
		return nil
	}
	stream, err := m.workload.Open(ctx, sectors, seed)
	if err != nil {
		return err
	}
	f.close = stream.Close
	f.source = stream.Source
	switch {
	case stream.Rewind != nil: // too long to keep in memory
		f.source = loop.Repeat(stream, stream.Rewind, l.recording.Whole.MeanPause())
		f.passBytes = l.recording.Whole.Written
	case stream.Jobs != nil && !l.isPaced() && s.Host == Host{} && m.profile.Medium == profile.Flash:
		f.jobs = stream.Jobs
	case stream.Jobs != nil:
		f.source = loop.FromJobs(stream.Jobs)
	}
	return nil
}

// start returns the source for a pump that begins now.
func (f *feed) start(p *player) workload.Source {
	if f.jobs != nil {
		return f.jobs
	}
	f.began = p.drive.Now()
	f.pauses = pauses{}
	return run.Prefetching(f, p.drive)
}

// endOfPass returns the bytes written at which the current pass is whole.
func (f *feed) endOfPass() int64 {
	if f.passBytes == 0 {
		return f.written
	}
	return (f.written + f.passBytes - 1) / f.passBytes * f.passBytes
}

// Next implements [workload.Source]. It ends only before a write, so the last one has had its flush.
func (f *feed) Next(r *workload.Request) error {
	if !f.isHeld {
		if err := f.source.Next(&f.next); err != nil {
			return err
		}
	}
	f.isHeld = f.next.Op == media.Write && f.written >= f.stopAt
	if f.isHeld {
		return io.EOF
	}
	if f.hasBegun { // the first request comes at once, as in a run
		f.pass(f.next.At)
	}
	f.hasBegun = true
	*r = f.next
	r.At = f.pauses.passed
	f.written += loop.Written(r)
	f.backlog += loop.Written(r)
	return nil
}

func (f *feed) pass(pause media.Time) {
	f.pauses.asked += float64(pause)
	if pause > f.timers.shortest {
		f.pauses.usable++
	}
	longest := f.timers.all
	if f.began+f.pauses.passed > lateInTheClock {
		longest = f.timers.firmware
	}
	if pause > longest {
		pause = min(pause, longest+media.Time(min(f.backlog, 1<<40))*workPerByte)
		f.backlog = 0
	}
	f.pauses.passed += pause
}
