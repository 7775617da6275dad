package fio

import (
	"errors"
	"io"
	"time"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const (
	// maxTimeless is how many requests in a row may take no time before a runtime counts as out of reach.
	maxTimeless = 1 << 20
	// nominalLatency is what each request takes when there is no drive to say.
	nominalLatency = time.Millisecond
)

// Source is the [workload.Jobs] of a job file.
type Source struct {
	Depth    int      // the most requests that are ever outstanding
	Largest  int64    // the bytes of the largest request
	Writes   bool     // whether any job does
	Warnings []string // each names a file and a line

	setup  Setup
	warned []string
	jobs   []*job
	stages []int // the first job after each stonewall, and then the number of jobs

	stage, turn int
	now, origin media.Time // origin is where the caller's clock has its zero
	began       media.Time // when the first stage last did
	moved       uint64
	timeless    int
}

// Jobs returns the number of jobs, with their copies.
func (s *Source) Jobs() int { return len(s.jobs) }

func (s *Source) running() []*job { return s.jobs[s.stages[s.stage]:s.stages[s.stage+1]] }

func (s *Source) enter(stage int) {
	if s.stage, s.turn = stage, 0; stage == 0 {
		s.began = s.now
	}
	for _, j := range s.running() {
		j.start(s.now, s.began)
	}
}

// Begin implements [workload.Jobs]. The jobs carry on from where they were, as after a power cut.
func (s *Source) Begin() {
	s.origin = s.now
	for _, j := range s.running() {
		j.outstanding = 0
	}
}

// Done implements [workload.Jobs].
func (s *Source) Done(job int) { s.jobs[job].outstanding-- }

// Take implements [workload.Jobs]. Jobs that are ready take turns. It never allocates.
func (s *Source) Take(now media.Time, r *workload.Request) (job int, wake media.Time, err error) {
	if now += s.origin; now > s.now {
		s.now, s.timeless = now, 0
	}
	for s.setup.Loop || s.setup.Limit == 0 || s.moved < s.setup.Limit {
		jobs, busy := s.running(), false
		wake = media.Never
		for range jobs {
			j, turn := jobs[s.turn], s.turn
			if s.turn++; s.turn == len(jobs) {
				s.turn = 0
			}
			at, ok := j.take(now, r)
			if ok {
				return s.stages[s.stage] + turn, 0, s.count(j, r)
			}
			wake, busy = min(wake, at), busy || !j.ended || j.outstanding > 0
		}
		switch {
		case wake == media.Never && busy:
			return workload.NoJob, wake, nil
		case busy && wake > media.Never/4:
			return workload.NoJob, 0, errors.New("the jobs' times reach past the end of the simulated clock")
		case busy:
			return workload.NoJob, wake - s.origin, nil
		case s.stage+2 < len(s.stages):
			s.enter(s.stage + 1)
		case s.setup.Loop:
			s.enter(0)
		default:
			return workload.NoJob, 0, io.EOF
		}
	}
	return workload.NoJob, 0, io.EOF
}

func (s *Source) count(j *job, r *workload.Request) error {
	if s.moved += uint64(r.Sectors) * media.SectorSize; j.timeBased {
		if s.timeless++; s.timeless > maxTimeless {
			return j.errorf("runtime", "this is never reached: the drive takes no trims, so they are dropped and no time passes")
		}
	}
	return nil
}

// Next implements [workload.Source] for a caller without a drive: requests come one at a time, and
// each takes a millisecond.
func (s *Source) Next(r *workload.Request) error {
	for now := s.now - s.origin; ; {
		job, wake, err := s.Take(now, r)
		if err != nil {
			return err
		}
		if now = wake; job != workload.NoJob {
			s.Done(job)
			s.now, s.timeless = s.now+nominalLatency, 0
			return nil
		}
	}
}

// Progress returns the share that is done, from 0 to 1. Each stage between stonewalls counts the same.
func (s *Source) Progress() float64 {
	slowest := 1.0
	for _, j := range s.running() {
		if !j.ended {
			slowest = min(slowest, j.progress(s.now))
		}
	}
	done := (float64(s.stage) + slowest) / float64(len(s.stages)-1)
	if s.setup.Limit > 0 {
		done = max(done, min(1, float64(s.moved)/float64(s.setup.Limit)))
	}
	return done
}
