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
	name, budget, err := s.prepareOther(ctx)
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

// RunRoughly finds only the rough life that RunBoth would add, under a kind of firmware.
func (s Study) RunRoughly(ctx context.Context, kind string) (*Result, error) {
	_, budget, err := s.prepareOther(ctx)
	if err != nil {
		return nil, err
	}
	return s.answerRoughly(ctx, kind, budget)
}

// prepareOther surveys the workload. The budget is a share of what the main life takes to reach the rating.
func (s *Study) prepareOther(ctx context.Context) (workload string, budget float64, err error) {
	if err := s.validate(); err != nil {
		return "", 0, err
	}
	if workload, err = s.survey(ctx); err != nil {
		return "", 0, err
	}
	p, err := s.plan()
	if err != nil {
		return "", 0, err
	}
	erases := float64(s.Profile.NAND.RatedCycles) / float64(p.cycles)
	programs := min(erases*float64(p.pages())*s.wearingShare(), cmp.Or(s.budget, defaultBudget))
	return workload, max(otherShare*programs, leastOtherBudget), nil
}

// roughLife never fails, since the main answer stands without it. It gives the reason in place of a life.
func (s Study) roughLife(ctx context.Context, kind string, budget float64) *result.OtherLife {
	life := &result.OtherLife{Kind: kind, Flag: run.KindFlag(kind)}
	r, err := s.answerRoughly(ctx, kind, budget)
	if err != nil {
		life.Error = err.Error()
		return life
	}
	life.TBW, life.Limit = r.TBW, r.Limit
	life.DWPD, life.Years = r.DWPD, r.Years
	life.Method = r.Method
	return life
}

// answerRoughly finds the first limit of one seed.
func (s Study) answerRoughly(ctx context.Context, kind string, budget float64) (_ *Result, err error) {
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
