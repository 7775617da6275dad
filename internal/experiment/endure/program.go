package endure

import (
	"fmt"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// Program is one recorded run of the user's program.
type Program struct {
	Name       string
	Requests   []workload.Request // with their times from its start
	Lasted     media.Time
	Bytes      int64   // that it wrote to its files; negative if that is not known
	RunsPerDay float64 // 0 starts each run when the last has ended
}

func (p *Program) workload() run.Workload {
	requests := func(yield func(workload.Request, error) bool) {
		for _, r := range p.Requests {
			r.At = max(r.At, 1) // a time of zero would be none
			if !yield(r, nil) {
				return
			}
		}
	}
	return run.Workload{Requests: run.NewIterator(requests), Wrap: true}
}

func (p *Program) runsPerDay() float64 {
	if p.RunsPerDay > 0 {
		return p.RunsPerDay
	}
	return float64(units.Day) / float64(max(p.Lasted, 1))
}

// Period returns the time from the start of one run to that of the next.
func (p *Program) Period() media.Time {
	return media.Time(min(float64(units.Day)/p.runsPerDay(), float64(units.Year)))
}

// paceProgram keeps the pauses inside a run, and lets the rest of its share of the day pass after it.
func (s *Study) paceProgram() {
	p, l := s.Program, s.load
	runs := p.runsPerDay()
	period := p.Period()
	l.name = p.Name + ", run again and again"
	if p.RunsPerDay > 0 {
		l.name = fmt.Sprintf("%s, run %g times a day", p.Name, runs)
	}
	l.recording.SetPeriod(period)
	l.stretch = 1
	s.BytesPerDay = float64(l.recording.Whole.Written) * runs
	if p.RunsPerDay > 0 && period < p.Lasted {
		s.warn("one run took %s, so %s runs do not fit in a day; its pauses were shortened to fit",
			units.Span(p.Lasted), units.Round(runs))
		l.stretch = float64(period) / float64(p.Lasted)
		l.recording.SetPeriod(p.Lasted)
	}
}

// chain follows the bytes of one run from the program to the flash.
func (s *Study) chain(r *Result) *result.Program {
	p := s.Program
	if p == nil {
		return nil
	}
	chain := &result.Program{
		RunsPerDay: p.runsPerDay(), Seconds: p.Lasted.Seconds(),
		ProgramBytes: max(p.Bytes, 0), FileSystemBytes: s.load.recording.Whole.Written,
	}
	if p.RunsPerDay == 0 && chain.FileSystemBytes > 0 {
		chain.RunsPerDay = r.BytesPerDay / float64(chain.FileSystemBytes)
	}
	if r.Flash != nil {
		chain.ProgrammedBytes = float64(chain.FileSystemBytes) * r.Flash.WriteAmplification
	}
	return chain
}
