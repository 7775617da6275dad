package run

import "sync"

// Progress is told what is being done and how much of it is, from 0 to 1. It may be nil.
type Progress func(stage string, done float64)

// Report calls p if there is one.
func (p Progress) Report(stage string, done float64) {
	if p != nil {
		p(stage, done)
	}
}

// Under returns the same progress, with some words after the name of each stage.
func (p Progress) Under(words string) Progress {
	return func(stage string, done float64) { p.Report(stage+" "+words, done) }
}

// Shares adds up the progress of equal parts that run in parallel.
type Shares struct {
	mu    sync.Mutex
	to    Progress
	stage string
	done  []float64
	sum   float64
}

// NewShares reports the mean of so many parts as one stage.
func NewShares(to Progress, stage string, parts int) *Shares {
	return &Shares{to: to, stage: stage, done: make([]float64, parts)}
}

func (s *Shares) set(i int, done float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sum = s.sum + done - s.done[i]
	s.done[i] = done
	s.to.Report(s.stage, s.sum/float64(len(s.done)))
}

// Part returns the progress of part i. Only its last stage counts.
func (s *Shares) Part(i int) Progress {
	return func(stage string, done float64) {
		if stage == stageFill || stage == stageSteady {
			done = 0
		}
		s.set(i, done)
	}
}

// Done marks part i as finished.
func (s *Shares) Done(i int) { s.set(i, 1) }

const (
	stageFill   = "filling"
	stageSteady = "reaching steady state"
)
