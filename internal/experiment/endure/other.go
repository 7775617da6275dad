package endure

import (
	"context"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// kindAllowance multiplies the budget of the other firmware's life, which is an answer of its own.
const kindAllowance = 3

// otherLife is a rough life under the other built-in firmware, or nil if the real drive cannot have that.
// It never fails, since the main answer stands without it. It gives the reason in place of a life.
func (s *Study) otherLife(ctx context.Context, progress run.Progress) *result.OtherLife {
	kind := s.Profile.OtherKind()
	if kind == "" {
		return nil
	}
	life, err := s.roughLife(ctx, kind, progress)
	if err != nil {
		life.Error = err.Error()
	}
	return life
}

// RunRoughly finds only the rough life that Answer would add, under a kind of firmware.
func (s Study) RunRoughly(ctx context.Context, kind string) (*result.OtherLife, error) {
	if err := s.prepare(ctx); err != nil {
		return nil, err
	}
	return s.roughLife(ctx, kind, s.Progress)
}

func (s *Study) roughLife(ctx context.Context, kind string, progress run.Progress) (*result.OtherLife, error) {
	life := &result.OtherLife{Kind: kind, Flag: run.KindFlag(kind)}
	other, err := s.under(progress, profile.KindSetting(kind))
	if err != nil {
		return life, err
	}
	var r *Result
	if pagesOf(other.drive) <= mostPagesForLives {
		r, err = other.briefLife(ctx, kindAllowance*briefEffort)
	} else {
		r, err = other.projectedLife(ctx, kindAllowance*variantBudget)
	}
	if err != nil {
		return life, err
	}
	life.TBW, life.Limit = r.TBW, r.Limit
	life.Years = s.yearsFor(r.TBW)
	life.DWPD = dwpd(r.TBW, other.Profile.Bytes())
	life.Method = r.Method
	return life, nil
}

// projectedLife has only the first limit and the method, from the largest trial that a budget allows.
func (s *Study) projectedLife(ctx context.Context, budget work) (*Result, error) {
	var p plan
	if err := s.runPilot(ctx, &p); err != nil {
		return nil, err
	}
	found, err := s.assess(ctx, &p.pilot, budget)
	if err != nil {
		return nil, err
	}
	first := s.project(s.drive, &found.measurement).first()
	method := s.method(&found.on)
	method.Scale = 1 / found.on.ratio
	method.SimulatedPrograms = found.programs + p.calibration.Programs
	return &Result{TBW: first.TBW, Limit: first.Limit, Method: method}, nil
}
