package crashtest

import (
	"cmp"
	"context"
	"os"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
)

// What --again cuts each recovery with, if it is given no number or is given all. A real drive's cuts cost more than a state.
const (
	fewRecoveryCuts   = 4
	fewRecoveryStates = 16
	allRecoveryStates = 1000
)

// checkWithRecovery runs the check. If that passes and the test asks for it, it records the check, which holds
// the program's recovery, and runs it again on what cuts in that would leave. It returns the first failure.
func (t *Test) checkWithRecovery(ctx context.Context, cut remains, printed []byte, number int) (*outcome, error) {
	o, err := t.runCheck(ctx, cut, printed)
	if err != nil || o.kind != "" || t.Again == 0 {
		return o, err
	}
	rec, err := cut.record(ctx, t, session{run: func(ctx context.Context, env *environment, _ *os.File) error {
		return t.runCheckCommand(ctx, env, o)
	}})
	if err != nil {
		return nil, err
	}
	defer rec.close()
	if o.kind != "" || rec.idleBecause != "" {
		return o, nil
	}
	cutRecovery := t.cutRecoveryOnDrive
	if rec.states != nil {
		cutRecovery = t.searchRecovery
	}
	found, err := cutRecovery(ctx, rec, o, t.Job.Seed+uint64(number)<<32)
	if err != nil || found == nil {
		return o, err
	}
	found.signature += "\x00in recovery"
	found.outcome.inRecovery = found
	found.outcome.recoveryCuts = o.recoveryCuts
	return found.outcome, nil
}

func (t *Test) searchRecovery(ctx context.Context, rec *recording, first *outcome, seed uint64) (*finding, error) {
	limit := t.Again
	switch limit {
	case 1:
		limit = fewRecoveryStates
	case powercut.All:
		limit = allRecoveryStates
	}
	s := t.newSearch(rec.states, func(crashstate.State) []byte { return first.printed })
	sequence := s.sequence(limit, seed)
	for s.err == nil {
		state, _, ok := sequence.Next(ctx)
		if !ok {
			break
		}
		first.recoveryCuts++
		if o := s.verdict(ctx, state); o != nil {
			found := s.shrink(ctx, state, o.kind)
			return found, s.err
		}
	}
	return nil, cmp.Or(s.err, ctx.Err())
}

func (t *Test) cutRecoveryOnDrive(ctx context.Context, rec *recording, first *outcome, seed uint64) (found *finding, err error) {
	cuts := t.Again
	if cuts == 1 {
		cuts = fewRecoveryCuts
	}
	points, err := rec.replay.choosePoints(ctx, cuts, seed)
	if err != nil {
		return nil, err
	}
	var checkErr error
	err = rec.replay.forkAt(ctx, points, func(_ point, cut remains) {
		if found != nil || checkErr != nil {
			return
		}
		first.recoveryCuts++
		var o *outcome
		o, checkErr = t.runCheck(ctx, cut, first.printed)
		if checkErr == nil && o.kind != "" {
			found = &finding{outcome: o}
		}
	})
	return found, cmp.Or(checkErr, err)
}
