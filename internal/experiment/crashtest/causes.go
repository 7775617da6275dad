package crashtest

import (
	"cmp"
	"context"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

const (
	keptCauses = 10
	// leastShrinkChecks is what shrinking may cost, or as many checks as there were states if that is more.
	leastShrinkChecks = 500
)

// finding is a failure that has been shrunk and explained.
type finding struct {
	cause       crashstate.Cause
	signature   string // the same for one mistake
	explanation string
	steps       []crashstate.Step
	outcome     *outcome // of the shrunk state
}

// shrink finds why a state fails in a way. It returns nil after an error.
func (s *search) shrink(ctx context.Context, state crashstate.State, kind string) *finding {
	h := s.space.History
	cause := h.Shrink(state, func(smaller crashstate.State) bool {
		o := s.verdict(ctx, smaller)
		return o != nil && o.kind == kind
	})
	verdict := s.verdict(ctx, cause.State)
	if verdict == nil {
		return nil
	}
	o := *verdict
	o.remains = s.space.build(cause.State)
	f := &finding{cause: cause, signature: h.Signature(cause), steps: h.Steps(cause), outcome: &o}
	switch {
	case cause.Fault != 0:
		f.signature, f.explanation = s.space.explainFault(cause.State)
	case s.space.isUnderFiles && len(cause.Lost) == 0 && kind == CheckFailed:
		f.explanation = explainUnwritten(h, cause)
	default:
		f.explanation = h.Explain(cause, h.Promise(cause.Cut))
	}
	f.signature += "\x00" + kind
	return f
}

// explainUnwritten is for a failure in which the drive lost nothing, so that what is missing was still in the kernel's cache.
func explainUnwritten(h *crashstate.History, cause crashstate.Cause) string {
	what := "the file system had written only some of the program's changes"
	if cause.ByLine {
		what = h.Promise(cause.Cut) + ", but the file system had not yet written all that it promises"
	}
	return crashstate.Sentence(what + ". The drive lost nothing, so an fsync is probably missing; `--fs posix` names the file")
}

// group is the failures that have one cause.
type group struct {
	*finding     // of the first
	number   int // of the first
	where    string
	failures int
}

// explainAll sorts the failures by cause. Those that look new are shrunk first. When the checks for shrinking
// have run out, a failure goes to the first cause that it resembles.
func (s *search) explainAll(ctx context.Context, failures []failure, result *Result) error {
	slices.SortFunc(failures, func(a, b failure) int { // the simplest first, since they cost least
		return cmp.Or(len(a.state.Lost)-len(b.state.Lost), a.state.Ops-b.state.Ops, a.number-b.number)
	})
	g := grouping{search: s, budget: max(leastShrinkChecks, result.States), total: len(failures)}
	s.afterExtraCheck = func() {
		done := max(float64(g.placed)/float64(g.total), float64(s.extraChecks)/float64(g.budget))
		s.test.Job.Progress.Report("shrinking", min(done, 0.99)) // the shrinking that has begun is always finished
	}
	var familiar []failure
	for _, f := range failures {
		if g.resembled(f) != nil {
			familiar = append(familiar, f)
		} else {
			g.place(ctx, f, true)
		}
	}
	for _, f := range familiar {
		g.place(ctx, f, f.outcome.kind != CheckHung) // each of those costs a whole timeout
	}
	if err := cmp.Or(s.err, ctx.Err()); err != nil {
		return err
	}
	g.report(result)
	return nil
}

type grouping struct {
	*search
	groups                     []*group
	budget                     int
	total, placed, unexplained int
}

// resembled returns the first known cause that a failure looks like, or nil.
func (g *grouping) resembled(f failure) *group {
	if f.outcome.inRecovery != nil {
		return nil
	}
	for _, known := range g.groups {
		isComparable := known.outcome.kind == f.outcome.kind && known.outcome.inRecovery == nil
		if isComparable && g.space.Resembles(f.state, known.cause) {
			return known
		}
	}
	return nil
}

func (g *grouping) place(ctx context.Context, f failure, mayShrink bool) {
	defer func() { g.placed++ }()
	found := f.outcome.inRecovery
	if found == nil && mayShrink && g.extraChecks < g.budget && ctx.Err() == nil {
		found = g.shrink(ctx, f.state, f.outcome.kind)
	}
	if found != nil {
		g.groupOf(found, f).failures++
	} else if known := g.resembled(f); known != nil {
		known.failures++
	} else {
		g.unexplained++
	}
}

func (g *grouping) groupOf(found *finding, f failure) *group {
	for _, known := range g.groups {
		if known.signature == found.signature {
			return known
		}
	}
	where := g.space.where(found.cause.Cut)
	if f.outcome.inRecovery != nil {
		where = g.space.where(f.state.Cut)
	}
	g.groups = append(g.groups, &group{finding: found, number: f.number, where: where})
	return g.groups[len(g.groups)-1]
}

// report gives the result an example of each of the commonest causes.
func (g *grouping) report(result *Result) {
	slices.SortStableFunc(g.groups, func(a, b *group) int { return b.failures - a.failures })
	result.Causes = len(g.groups)
	result.Unexplained = g.unexplained
	for _, cause := range g.groups[:min(len(g.groups), keptCauses)] {
		v := newViolation(cause.number, cause.where, cause.outcome)
		v.Explanation = cause.explanation
		v.Steps = cause.steps
		v.States = cause.failures
		result.Examples = append(result.Examples, v)
	}
}
