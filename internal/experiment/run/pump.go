package run

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// Pump keeps a drive supplied with a source's requests.
type Pump struct {
	Drive  *drive.Drive
	Source workload.Source
	Depth  int
	// Timed measures latency from a request's own time, and so counts any wait for a place in the queue.
	Timed   bool
	Runtime media.Time // after which nothing more is issued; 0 is no limit
	Stamp   media.Stamp

	// The hooks may be nil. Tick is called now and then, and ends the run by returning false.
	Issue    func(r *host.Request)
	Complete func(r *host.Request, latency media.Time)
	Tick     func() bool
	TickWork int // the 4 KiB chunks, or requests, between ticks; 0 is 8192
}

// slot is a place in the host's queue. Its index is its request's ID.
type slot struct {
	host.Request
	since media.Time // from when its latency counts
	job   int        // of a source that has several
}

const (
	defaultTickWork = 8192
	// workBetweenLooks is the work that may be issued before the context is looked at again.
	workBetweenLooks = 64
	// maxTimeless is how many requests in a row may take no time before a Runtime counts as out of reach.
	maxTimeless = 1 << 20
)

var (
	errTimeless = errors.New("--runtime is never reached: the drive takes no trims, so they are dropped and no time passes")
	errUnserved = errors.New("the drive left requests unserved")
	errTooLate  = errors.New("the workload's times reach past the end of the simulated clock")
)

// pumpState is one call of [Pump.Run].
type pumpState struct {
	*Pump
	jobs       workload.Jobs // the source, if it has several
	start, now media.Time
	slots      []slot
	free       []int // IDs

	next    workload.Request
	nextJob int
	waiting bool // next has been taken from the source, and its time has not come

	stopped bool  // nothing more is issued
	failure error // why, unless the workload just ended

	work     int // since the last tick
	lookAt   int // the work at which the context and the tick are next looked at
	timeless int // completions since the clock last moved
}

// Run returns once every request that it issued has completed, or the power has failed. Once ctx is done
// it abandons the drive, unless that is kept in an image and so must be left idle for its Close.
func (p *Pump) Run(ctx context.Context) error {
	s := p.begin()
	tickWork := cmp.Or(p.TickWork, defaultTickWork)
	for {
		nextArrival := s.fillQueue()
		if s.stopped && len(s.free) == p.Depth {
			return cmp.Or(s.failure, ctx.Err())
		}
		r := p.Drive.Wait(nextArrival)
		s.advanceClock()
		switch {
		case r != nil:
			s.complete(r)
		case p.Drive.Host == nil:
			return p.Drive.Lost()
		case nextArrival == media.Never:
			return errUnserved
		}
		wasIdle := r == nil // and may have done any amount of work by itself
		if s.work < s.lookAt && !wasIdle {
			continue
		}
		err := ctx.Err()
		switch {
		case err != nil && !p.Drive.Kept():
			return err
		case err != nil:
			s.stopped = true
		case s.work >= tickWork:
			s.tick()
		}
		s.lookAt = min(s.work+workBetweenLooks, tickWork)
	}
}

func (p *Pump) begin() *pumpState {
	s := &pumpState{Pump: p, start: p.Drive.Now(), now: p.Drive.Now(), slots: make([]slot, p.Depth)}
	for id := p.Depth - 1; id >= 0; id-- { // free is a stack, and slot 0 is used first
		s.slots[id].ID = id
		s.free = append(s.free, id)
	}
	if jobs, ok := p.Source.(workload.Jobs); ok {
		jobs.Begin()
		s.jobs = jobs
	}
	return s
}

// stop issues nothing more. Requests that are outstanding still complete.
func (s *pumpState) stop(reason error) {
	s.stopped = true
	if reason != io.EOF { //nolint:errorlint // a source returns it bare at its end
		s.failure = reason
	}
}

// fillQueue issues every request that is due and has a slot. It returns when the next is due, or
// Never if only a completion can lead to another.
func (s *pumpState) fillQueue() media.Time {
	for !s.stopped && len(s.free) > 0 {
		if s.jobs != nil {
			if wake, ready := s.takeFromJobs(); !ready {
				return wake
			}
		} else if !s.waiting {
			if err := s.Source.Next(&s.next); err != nil {
				s.stop(err)
				break
			}
		}
		switch due := s.next.At; {
		case due > media.Never/2-s.start:
			s.stop(errTooLate)
		case s.Runtime != 0 && max(due, s.now-s.start) >= s.Runtime:
			s.stop(nil)
		case s.start+due > s.now:
			s.waiting = true
			return s.start + due
		default:
			s.issue()
		}
	}
	return media.Never
}

// takeFromJobs makes next the request of a job that is ready. If none is, it returns when to ask again.
func (s *pumpState) takeFromJobs() (wake media.Time, ready bool) {
	elapsed, end := s.now-s.start, cmp.Or(s.Runtime, media.Never)
	if elapsed >= end {
		s.stop(nil)
		return media.Never, false
	}
	job, wake, err := s.jobs.Take(elapsed, &s.next)
	if err != nil {
		s.stop(err)
		return media.Never, false
	}
	if job != workload.NoJob {
		s.nextJob = job
		return 0, true
	}
	wake = min(wake, end)
	if wake == media.Never {
		return media.Never, false
	}
	return s.start + wake, false
}

// issue submits the next request in a free slot.
func (s *pumpState) issue() {
	last := len(s.free) - 1
	slot, next := &s.slots[s.free[last]], &s.next
	s.free = s.free[:last]
	s.waiting = false
	s.work += 1 + int(next.Sectors/media.ChunkSectors)

	slot.job, slot.since = s.nextJob, s.now
	if s.Timed {
		slot.since = s.start + next.At
	}
	slot.Op, slot.FUA = next.Op, next.FUA
	slot.LBA, slot.Sectors = next.LBA, next.Sectors
	slot.Data = media.Data{Stamp: s.Stamp}
	if s.Issue != nil {
		s.Issue(&slot.Request)
	}
	s.Drive.Host.Submit(&slot.Request)
}

// advanceClock takes the drive's time, and gives up on a Runtime if that has long stood still.
func (s *pumpState) advanceClock() {
	now := s.Drive.Now()
	if now > s.now {
		s.now, s.timeless = now, 0
		return
	}
	s.timeless++
	if s.timeless == maxTimeless && s.Runtime > 0 && !s.stopped {
		s.stop(errTimeless)
	}
}

func (s *pumpState) complete(r *host.Request) {
	slot := &s.slots[r.ID]
	s.free = append(s.free, r.ID)
	if s.jobs != nil {
		s.jobs.Done(slot.job)
	}
	if s.Complete != nil {
		s.Complete(r, s.now-slot.since)
	}
}

func (s *pumpState) tick() {
	s.work = 0
	if s.Tick != nil && !s.Tick() {
		s.stopped = true
	}
}
