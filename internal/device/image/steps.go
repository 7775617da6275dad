package image

import "runtime"

// steps runs a function a part at a time, and only while its caller waits. It is a goroutine and not an
// iter.Pull, which would crash a program that uses its drive from a locked thread.
type steps struct {
	resume chan int // a budget
	paused chan struct{}
	budget int
	isDone bool
}

func (s *steps) start(work func()) {
	s.resume = make(chan int)
	s.paused = make(chan struct{})
	go func() {
		defer func() {
			s.isDone = true
			s.paused <- struct{}{}
		}()
		s.awaitBudget()
		work()
	}()
}

// count is for the work to call once for each unit of it.
func (s *steps) count() {
	s.budget--
	if s.budget <= 0 {
		s.paused <- struct{}{}
		s.awaitBudget()
	}
}

func (s *steps) awaitBudget() {
	s.budget = <-s.resume
	if s.budget == 0 {
		runtime.Goexit()
	}
}

// step lets the work go on for so many units.
func (s *steps) step(budget int) (isDone bool) {
	if !s.isDone {
		s.resume <- budget
		<-s.paused
	}
	return s.isDone
}

func (s *steps) abandon() { s.step(0) }
