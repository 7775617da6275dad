package ssdsim

import (
	"context"
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/worstcase"
	"github.com/ssdsim/ssdsim/media"
)

// explorer cuts some work in each of its media operations, and has what that leaves judged.
type explorer struct {
	from       *Snapshot
	work       func(*Drive) error
	judge      func(*Snapshot) error
	limit      crashstate.Limit
	isRecovery bool

	report     CrashReport
	hasWritten bool
	namesCalls bool // finding them is slow, so this is for a failure only
}

// cutRun is one run of the work, which has lost its power.
type cutRun struct {
	*Drive
	operation int // that the cut fell in; 0 if the work had returned
}

func (x *explorer) everyCut() error {
	for n := 1; ; n++ {
		run, err := x.runUntil(n)
		if err != nil {
			return err
		}
		x.report.Cuts++
		x.report.DroppedTrims = run.droppedTrims
		x.hasWritten = x.hasWritten || run.changes > 0
		switch {
		case x.isRecovery && run.changes == 0: // the state is the one that it began with
		case run.choices() != nil:
			err = x.everyState(run)
		default:
			err = x.theOneState(run)
		}
		if err != nil || run.operation == 0 {
			return err
		}
	}
}

// runUntil runs the work with a cut in its nth operation or, if there is none such, at its end.
func (x *explorer) runUntil(n int) (cutRun, error) {
	d, err := x.from.Open()
	if err != nil {
		return cutRun{}, err
	}
	d.namesCalls = x.namesCalls || d.drive.Abstract == nil
	if a := d.drive.Abstract; a != nil && x.namesCalls {
		a.Origin = func() string { return d.lastCall.String() }
	}
	d.CutAfter(n)
	if err := x.work(d); err != nil && d.drive.Host != nil {
		return cutRun{}, fmt.Errorf("the work failed with the power on: %w", err)
	}
	if planned := d.drive.Planned(); planned != media.Never {
		d.Idle(planned - d.Now())
	} else if d.drive.Host != nil {
		n = 0
		d.PowerCut()
	}
	return cutRun{d, n}, nil
}

// choices returns what the worst-case drive could have left, or nil if the drive had no choice.
func (r cutRun) choices() *worstcase.Run {
	if r.drive.Abstract == nil {
		return nil
	}
	return r.drive.Abstract.LastCut()
}

// freeze makes a snapshot of a drive that has no power, and that nothing else will use.
func freeze(d *drive.Drive) *Snapshot {
	d.Freeze()
	return &Snapshot{d}
}

func (x *explorer) theOneState(run cutRun) error {
	state := freeze(run.drive)
	err := x.judge(state)
	if err == nil {
		return nil
	}
	explanation := ""
	if run.operation != 0 && run.lastCall.isKnown() {
		explanation = fmt.Sprintf("The cut fell in or after the call at %s.", run.lastCall)
	}
	return newCutError(run.operation, err, state, explanation)
}

func newCutError(operation int, err error, state *Snapshot, explanation string) *CutError {
	var second recoveryError
	if !errors.As(err, &second) {
		return &CutError{Operation: operation, Err: err, State: state, Explanation: explanation}
	}
	e := *second.CutError
	e.InRecovery = true
	e.RecoveryOperation = e.Operation
	e.Operation = operation
	return &e
}

// everyState judges each distinct state of one cut on the worst-case drive.
func (x *explorer) everyState(first cutRun) error {
	choices := first.choices()
	h := &choices.History
	sequence := h.NewSequence([]crashstate.Cut{h.End()}, x.limit, first.drive.Seed(), choices.Fingerprint)
	for run := first; ; run.Drive = nil {
		state, _, ok := sequence.Next(context.Background())
		if !ok {
			break
		}
		t, err := x.try(run, state)
		if err != nil {
			return err
		}
		if t.failure != nil {
			return x.explain(first.operation, t)
		}
	}
	x.report.Complete = x.report.Complete && sequence.Coverage() == crashstate.Everything
	return nil
}

// trial is a state that has been judged.
type trial struct {
	run      cutRun
	state    crashstate.State
	snapshot *Snapshot
	failure  error
}

// try judges a state. It first runs the work afresh, unless the run has a drive, so that work and check take turns.
func (x *explorer) try(run cutRun, state crashstate.State) (t trial, err error) {
	if run.Drive == nil {
		operation := run.operation
		if run, err = x.runUntil(operation); err != nil {
			return trial{}, err
		}
		if choices := run.choices(); choices == nil || len(choices.History.Ops) != state.Ops {
			return trial{}, errors.New("the work made other calls than the last time; it must do the same on each run")
		}
	}
	snapshot := freeze(run.drive.ForkInState(run.choices(), state))
	return trial{run, state, snapshot, x.judge(snapshot)}, nil
}

// explain shrinks a failure, and names the calls that it lost.
func (x *explorer) explain(operation int, failed trial) error {
	if errors.As(failed.failure, new(recoveryError)) { // the second cut has its own explanation
		return newCutError(operation, failed.failure, nil, "")
	}
	x.namesCalls = true
	fails := func(state crashstate.State) bool {
		t, err := x.try(cutRun{operation: operation}, state)
		return err == nil && t.failure != nil && !errors.As(t.failure, new(recoveryError))
	}
	cause := failed.run.choices().History.ShrinkInPlace(failed.state, fails)
	shrunk, err := x.try(cutRun{operation: operation}, cause.State)
	if err != nil || shrunk.failure == nil {
		return newCutError(operation, failed.failure, failed.snapshot, "The same state did not fail again.")
	}
	return newCutError(operation, shrunk.failure, shrunk.snapshot, shrunk.explanation(cause))
}

func (t *trial) explanation(cause crashstate.Cause) string {
	choices := t.run.choices()
	if cause.Fault != 0 {
		_, text := choices.ExplainFault(cause.State)
		return text
	}
	promise := "the work had returned"
	if t.run.operation != 0 {
		promise = fmt.Sprintf("the work had gone on to the call at %s", t.run.lastCall)
	}
	if len(cause.Lost) == 0 && (cause.ByLine || cause.Ops == 0) {
		return crashstate.Sentence("nothing was lost, but " + promise + ", and what it had stored by then does not pass")
	}
	return choices.History.Explain(cause, promise)
}
