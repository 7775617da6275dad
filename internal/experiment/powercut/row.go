package powercut

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

var errNothingToCut = errors.New("the workload causes no more media operations")

// row is a campaign that cuts one drive again and again. The workload carries on, and starts over when it ends.
type row struct {
	*Campaign
	x      *execution
	result *Result
	random detmath.Rand
	tester recoveryTester
	stream *run.Stream // nil between two passes of the workload
}

func (c *Campaign) cutInARow(ctx context.Context, r *Result) error {
	if c.Cuts == All || len(c.At) > 0 {
		return errors.New("--in-a-row needs a number of --cuts, and takes no --at")
	}
	x, err := c.start()
	if err != nil {
		return err
	}
	w := &row{Campaign: c, x: x, result: r, random: detmath.NewRand(c.Seed, "chain"), tester: recoveryTester{Campaign: c, emit: r.add}}
	defer w.closeStream()
	if err := w.cutAll(ctx); err != nil {
		return err
	}
	if err := x.oracle.writes.Err(); err != nil && !r.Failed() {
		return err
	}
	r.Warnings = append(r.Warnings, x.oracle.writes.Warnings()...)

	flags := fmt.Sprint(" --in-a-row --cuts ", min(r.Cuts+1, c.Cuts))
	if c.Again != 0 {
		flags += " --again"
	}
	for i := range r.Examples {
		r.Examples[i].Command = c.command(flags)
		r.Examples[i].At = nil // the cut cannot be made without those before it
	}
	return nil
}

// cutAll ends at the first violation, since the oracle no longer knows what the drive holds.
func (w *row) cutAll(ctx context.Context) error {
	x, r := w.x, w.result
	retiredBefore := x.retiredBlocks()
	for r.Cuts < w.Cuts && !r.Failed() {
		where, err := w.playUntilCut(ctx)
		if errors.Is(err, errNothingToCut) && w.fades() && r.Cuts > 0 {
			r.Allowed.RefusedRequests += x.oracle.refused
			w.warnOfEarlyEnd("the workload no longer reaches the medium")
			return nil
		}
		if err != nil {
			return cmp.Or(x.oracle.writes.Err(), err)
		}
		if err := w.recover(ctx, where); err != nil {
			return err
		}
		if x.Host == nil {
			w.warnOfEarlyEnd("the drive no longer mounts")
			return nil
		}
		r.RetiredBlocks = x.retiredBlocks() - retiredBefore
		w.Progress.Report("cutting", float64(r.Cuts)/float64(w.Cuts))
	}
	return nil
}

// operationsUntilCut draws from 1 to 1024, and favours the small, so that many cuts come soon after a mount.
func (w *row) operationsUntilCut() int {
	bits := 1 + w.random.Below(10)
	return 1 + int(w.random.Below(1<<bits))
}

// playUntilCut carries on with the workload until the power fails, and says what the drive was then doing.
func (w *row) playUntilCut(ctx context.Context) (where string, err error) {
	x := w.x
	left := w.operationsUntilCut()
	x.Watcher = func(a media.Activity, _, _ media.Time) {
		if left > 0 {
			left--
			w.result.Operations++
			where = phaseOf(x.Drive, a)
		}
	}
	x.CutAfter(left)
	defer func() {
		x.Watcher = nil
		x.Watch()
	}()
	for x.Host != nil {
		if err := w.playPass(ctx); err != nil {
			return "", err
		}
	}
	return where, nil
}

// playPass runs what is left of the workload's pass, or a new one, unless the power fails first.
func (w *row) playPass(ctx context.Context) (err error) {
	isNew := w.stream == nil
	if isNew {
		if w.stream, err = w.open(ctx); err != nil {
			return err
		}
	}
	operationsBefore := w.result.Operations
	err = w.x.play(ctx, w.stream, w.Workload.Runtime, nil)
	if errors.Is(err, drive.ErrPowerLost) {
		return nil
	}
	w.closeStream()
	if err != nil {
		return err
	}
	if planned := w.x.Planned(); planned != media.Never { // the operation outlasts the last request
		w.x.Idle(planned - w.x.Now())
	} else if isNew && w.result.Operations == operationsBefore {
		return fmt.Errorf("after %d cuts %w", w.result.Cuts, errNothingToCut)
	}
	return nil
}

func (w *row) closeStream() {
	if w.stream != nil {
		w.stream.Close()
		w.stream = nil
	}
}

// recover brings the drive back from a cut, perhaps through further cuts, and checks it.
func (w *row) recover(ctx context.Context, where string) error {
	x := w.x
	state := x.crashState(x.Drive, point{at: x.Now(), where: where})
	state.outcome.allowed.RefusedRequests = x.oracle.refused
	x.oracle = state.oracle // the workload carries on from what the check finds, with no request in progress
	if err := w.leaveOff(x.Drive); err != nil {
		return err
	}
	for w.Again != 0 && x.Flash != nil && w.result.Cuts+1 < w.Cuts && w.random.Below(2) == 0 {
		points := recoveryPoints(x.Drive, 1, w.random.Fork(0))
		if len(points) == 0 {
			break
		}
		w.result.add(&state.outcome) // unchecked: the check after the last cut answers for it
		cutRecovery(x.Drive, points[0].at)
		state.outcome = outcome{where: inRecovery, damage: x.Damage}
		if err := w.leaveOff(x.Drive); err != nil {
			return err
		}
	}
	return w.tester.recover(ctx, state, x.Now())
}

// warnOfEarlyEnd says why a row that broke no promise has fewer cuts than were asked for.
func (w *row) warnOfEarlyEnd(reason string) {
	if r := w.result; r.Cuts < w.Cuts && !r.Failed() {
		r.Warnings = append(r.Warnings, fmt.Sprintf("stopped after %d of %d cuts: %s", r.Cuts, w.Cuts, reason))
	}
}
