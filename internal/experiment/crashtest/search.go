package crashtest

import (
	"context"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
)

// The limits on the states of a run.
const (
	defaultStates = 1000
	allStates     = 10_000
)

// rememberedLog is the bytes of a check's output that stay in memory for each failing state.
const rememberedLog = 16 << 10

// search checks the states of one run, each distinct one once.
type search struct {
	test  *Test
	space *stateSpace
	// printed returns the input of the check in a state.
	printed  func(crashstate.State) []byte
	verdicts map[crashstate.Key]*outcome // nil for a pass

	extraChecks     int // that shrinking has run
	afterExtraCheck func()
	err             error // the first that one of those gave
}

func (t *Test) newSearch(space *stateSpace, printed func(crashstate.State) []byte) *search {
	return &search{test: t, space: space, printed: printed, verdicts: map[crashstate.Key]*outcome{}, afterExtraCheck: func() {}}
}

func (s *search) sequence(limit int, seed uint64) *crashstate.Sequence {
	draws := limit
	if s.test.Cuts == powercut.All { // so that a short run ends well before that limit
		draws = min(limit, defaultStates)
	}
	return s.space.NewSequence(s.space.Cuts(), crashstate.Limit{States: limit, Draws: 2 * draws}, seed, s.space.fingerprint)
}

// failure is a state that did not pass.
type failure struct {
	number  int
	state   crashstate.State
	outcome *outcome
}

// searchStates checks the workload's states, and explains those that fail.
func (t *Test) searchStates(ctx context.Context, space *stateSpace, result *Result) error {
	limit := t.Cuts
	switch limit {
	case 0:
		limit = defaultStates
	case powercut.All:
		limit = allStates
	}
	s := t.newSearch(space, func(state crashstate.State) []byte { return space.Output[:state.Printed] })
	sequence := s.sequence(limit, t.Job.Seed)
	checks := t.newPool(ctx)
	var failures []failure
	for number := 1; ; number++ {
		state, key, ok := sequence.Next(checks.ctx)
		if !ok {
			break
		}
		checks.start(func(ctx context.Context) (*outcome, error) {
			return t.checkWithRecovery(ctx, space.build(state), s.printed(state), number)
		}, func(o *outcome) {
			result.count(space.where(state.Cut), o)
			s.remember(key, o)
			if o.kind != "" {
				failures = append(failures, failure{number, state, o})
			}
			t.Job.Progress.Report("checking", float64(result.Cuts)/float64(limit))
		})
	}
	if err := checks.wait(nil); err != nil {
		return err
	}
	result.States = result.Cuts
	result.Coverage = sequence.Coverage().String()
	return s.explainAll(ctx, failures, result)
}

// remember keeps a verdict, and lets go of what can be built again.
func (s *search) remember(key crashstate.Key, o *outcome) {
	o.log = slices.Clone(o.log[max(len(o.log)-rememberedLog, 0):])
	if o.kind == "" || o.inRecovery != nil {
		s.verdicts[key] = nil
		return
	}
	o.remains = nil
	s.verdicts[key] = o
}

// verdict returns how the check fails in a state, or nil. After an error everything passes.
func (s *search) verdict(ctx context.Context, state crashstate.State) *outcome {
	if s.err != nil {
		return nil
	}
	key := crashstate.Key{Data: s.space.fingerprint(state), Printed: state.Printed}
	if _, known := s.verdicts[key]; !known {
		o, err := s.test.runCheck(ctx, s.space.build(state), s.printed(state))
		if err != nil {
			s.err = err
			return nil
		}
		s.extraChecks++
		s.afterExtraCheck()
		s.remember(key, o)
	}
	return s.verdicts[key]
}

// where names the moment of a cut.
func (sp *stateSpace) where(c crashstate.Cut) string {
	switch {
	case c == sp.End() && !sp.isUnderFiles:
		return atExit.String()
	case c.Ops < len(sp.Ops) && sp.Ops[c.Ops].IsSync() && sp.Ops[c.Ops].Printed == c.Printed:
		return "in a " + sp.syncName
	}
	return "between two steps"
}
