package loop

import (
	"time"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// stepper is a source whose requests come in groups, such as the transactions of a preset.
type stepper interface{ BeganStep() bool }

// Evenly replaces a source's pauses by equal ones, so that it writes a byte in so many nanoseconds.
// A flush follows its write at once, and so do the requests of one step of a preset.
func Evenly(source Source, perByte float64) Source {
	steps, _ := source.(stepper)
	return &even{source: source, stepper: steps, perByte: perByte}
}

type even struct {
	source       Source
	stepper      stepper // may be nil
	perByte      float64
	steps, bytes float64 // so far
}

func (s *even) Next(r *workload.Request) error {
	err := s.source.Next(r)
	r.At = 0
	beginsStep := r.Op != media.Flush
	if s.stepper != nil {
		beginsStep = s.stepper.BeganStep()
	}
	if beginsStep {
		r.At = pauseOf(float64(s.perByte*s.bytes) / max(s.steps, 1))
		s.steps++
	}
	s.bytes += float64(Written(r))
	return err
}

// Stretch multiplies a source's pauses.
func Stretch(source Source, factor float64) Source {
	if factor == 1 {
		return source
	}
	return stretched{source, factor}
}

type stretched struct {
	source Source
	factor float64
}

func (s stretched) Next(r *workload.Request) error {
	err := s.source.Next(r)
	r.At = pauseOf(float64(r.At) * s.factor)
	return err
}

// nominalService is what each request of a job file is taken to need of the drive.
const nominalService = 20 * time.Microsecond

// Jobs gives the requests of a job file as they would reach a drive that serves one after another.
type Jobs struct {
	Elapsed, Idle media.Time // so far; that drive is idle only if the jobs have a pace of their own

	jobs    workload.Jobs
	waiting []int // the job of each outstanding request, oldest first
	served  int   // of those
	last    media.Time
}

// FromJobs takes jobs that loop by themselves.
func FromJobs(jobs workload.Jobs) *Jobs {
	jobs.Begin()
	return &Jobs{jobs: jobs}
}

// Next implements [Source].
func (s *Jobs) Next(r *workload.Request) error {
	for {
		job, wake, err := s.jobs.Take(s.Elapsed, r)
		switch {
		case err != nil:
			return err
		case job != workload.NoJob:
			s.waiting = append(s.waiting, job)
			r.At = s.Elapsed - s.last
			s.last = s.Elapsed
			return nil
		case s.served < len(s.waiting):
			s.serveOldest()
		default:
			s.Idle += wake - s.Elapsed
			s.Elapsed = wake
		}
	}
}

func (s *Jobs) serveOldest() {
	s.jobs.Done(s.waiting[s.served])
	s.Elapsed += nominalService
	s.served++
	if 2*s.served >= len(s.waiting) {
		s.waiting = append(s.waiting[:0], s.waiting[s.served:]...)
		s.served = 0
	}
}
