package endure

import (
	"cmp"
	"context"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

const (
	// otherShare is the part of the main life's programs that the life under the other firmware may cost.
	otherShare = 0.1
	// leastOtherBudget takes a moment, and spares a small drive a needlessly coarse answer.
	leastOtherBudget = 1e6
)

// RunBoth is Run, and adds a rough life under the other built-in firmware if the real drive may have either.
func (s Study) RunBoth(ctx context.Context) (*Result, error) {
	kind := s.Profile.OtherKind()
	if kind == "" {
		return s.Run(ctx)
	}
	if err := s.validate(); err != nil {
		return nil, err
	}
	name, err := s.survey(ctx)
	if err != nil {
		return nil, err
	}
	budget, err := s.otherBudget()
	if err != nil {
		return nil, err
	}
	// The rough life keeps no state, so it goes first: an interruption then never costs the main one.
	other := s.roughLife(ctx, kind, budget)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	own, err := s.answer(ctx, name)
	if err != nil {
		return nil, err
	}
	own.OtherFirmware = other
	return own, nil
}

// otherBudget is a share of what the main life takes to reach the rating.
func (s *Study) otherBudget() (float64, error) {
	p, err := s.plan()
	if err != nil {
		return 0, err
	}
	erases := float64(s.Profile.NAND.RatedCycles) / float64(p.cycles)
	programs := min(float64(erases*float64(p.pages()))*s.wearingShare(), cmp.Or(s.budget, defaultBudget))
	return max(otherShare*programs, leastOtherBudget), nil
}

// roughLife never fails, since the main answer stands without it. It gives the reason in place of a life.
func (s Study) roughLife(ctx context.Context, kind string, budget float64) *result.OtherLife {
	life := &result.OtherLife{Kind: kind, Flag: run.KindFlag(kind)}
	r, err := s.runRoughly(ctx, kind, budget)
	if err != nil {
		life.Error = err.Error()
		return life
	}
	life.TBW, life.Limit = r.TBW, r.Limit
	life.DWPD, life.Years = r.DWPD, r.Years
	life.Method = r.Method
	return life
}

// runRoughly finds the first limit of one seed.
func (s Study) runRoughly(ctx context.Context, kind string, budget float64) (_ *Result, err error) {
	if s.Profile, err = s.Profile.WithKind(kind); err != nil {
		return nil, err
	}
	s.rough = true
	s.budget = budget
	s.Exact = false
	s.FirstLimitOnly = true
	s.Seeds = 1
	s.StateDir = ""
	if progress := s.Progress; progress != nil {
		s.Progress = func(stage string, done float64) { progress(stage+" under the other firmware", done) }
	}
	return s.answer(ctx, "")
}
