package fio

import (
	"errors"
	"io"
	"time"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const (
	// maxZeroTimeRequests is how many requests in a row may take no time before a runtime counts as out of reach.
	maxZeroTimeRequests = 1 << 20
	// nominalLatency is what each request takes when there is no drive to say.
	nominalLatency = time.Millisecond
)

// Source is the [workload.Jobs] of a job file.
type Source struct {
	Depth    int      // the most requests that are ever outstanding
	Largest  int64    // the bytes of the largest request
	Writes   bool     // whether any job does
	Passes   int      // that a looped file has finished
	Warnings []string // each names a file and a line

	setup  Setup
	warned []string
	jobs   []*job
	// A group is the jobs between two stonewalls, which run together.
	groupStarts []int // the first job of each group, and then the number of jobs

	group            int        // the one that is running
	turn             int        // the job of that group to ask next
	now, origin      media.Time // origin is where the caller's clock has its zero
	began            media.Time // when the first group last did
	moved            uint64     // bytes
	zeroTimeRequests int        // requests since time last passed
}

// Jobs returns the number of jobs, with their copies.
func (s *Source) Jobs() int { return len(s.jobs) }

// HasPhases reports whether some jobs wait for others to end.
func (s *Source) HasPhases() bool { return s.groups() > 1 }

func (s *Source) groups() int { return len(s.groupStarts) - 1 }

func (s *Source) running() []*job { return s.jobs[s.groupStarts[s.group]:s.groupStarts[s.group+1]] }

func (s *Source) startGroup(group int) {
	s.group = group
	s.turn = 0
	if group == 0 {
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
	now += s.origin
	if now > s.now {
		s.now = now
		s.zeroTimeRequests = 0
	}
	for s.setup.Loop || s.setup.Limit == 0 || s.moved < s.setup.Limit {
		jobs := s.running()
		busy := false
		wake = media.Never
		for range jobs {
			turn := s.turn
			j := jobs[turn]
			s.turn++
			if s.turn == len(jobs) {
				s.turn = 0
			}
			at, ok := j.take(now, r)
			if ok {
				return s.groupStarts[s.group] + turn, 0, s.count(j, r)
			}
			wake = min(wake, at)
			busy = busy || !j.ended || j.outstanding > 0
		}
		switch {
		case wake == media.Never && busy: // only a completion can help
			return workload.NoJob, wake, nil
		case busy && wake > media.Never/4:
			return workload.NoJob, 0, errors.New("the jobs' times reach past the end of the simulated clock")
		case busy:
			return workload.NoJob, wake - s.origin, nil
		case s.group+1 < s.groups(): // the group has drained, so the stonewall opens
			s.startGroup(s.group + 1)
		case s.setup.Loop:
			s.Passes++
			s.startGroup(0)
		default:
			return workload.NoJob, 0, io.EOF
		}
	}
	return workload.NoJob, 0, io.EOF
}

// count adds a request to the total, and refuses a time-based job that would never end.
func (s *Source) count(j *job, r *workload.Request) error {
	s.moved += uint64(r.Sectors) * media.SectorSize
	if !j.timeBased {
		return nil
	}
	s.zeroTimeRequests++
	if s.zeroTimeRequests > maxZeroTimeRequests {
		return j.errorf("runtime", "this is never reached: the drive takes no trims, so they are dropped and no time passes")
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
		if job != workload.NoJob {
			s.Done(job)
			s.now += nominalLatency
			s.zeroTimeRequests = 0
			return nil
		}
		now = wake
	}
}

// Progress returns the share that is done, from 0 to 1. Each group between stonewalls counts the same.
func (s *Source) Progress() float64 {
	slowest := 1.0
	for _, j := range s.running() {
		if !j.ended {
			slowest = min(slowest, j.progress(s.now))
		}
	}
	done := (float64(s.group) + slowest) / float64(s.groups())
	if s.setup.Limit > 0 {
		done = max(done, min(1, float64(s.moved)/float64(s.setup.Limit)))
	}
	return done
}
