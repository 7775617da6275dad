package powercut

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// execution is a drive that runs the workload, and what its host knows.
type execution struct {
	*drive.Drive
	oracle *oracle
}

// start powers on a fork of the base.
func (c *Campaign) start() (*execution, error) {
	d := c.base.Fork(media.Never)
	if err := d.PowerOn(); err != nil {
		return nil, err
	}
	writeThrough := !d.Host.CachesWrites() || c.Profile.Capacitor
	return &execution{d, newOracle(run.InitialStamp(c.state), writeThrough, d.Host.Trims())}, nil
}

// play issues requests until they run out, the power fails or carryOn, if not nil, says to stop.
// It ends with a flush, so that there are cuts in the writing of what was cached too.
func (x *execution) play(ctx context.Context, stream *run.Stream, runtime media.Time, carryOn func() bool) error {
	if x.Profile.MaxUnsaved > 0 {
		x.Link.Bus().OnBurst = x.oracle.recordBurst
	}
	pump := run.Pump{
		Drive: x.Drive, Source: stream.Source, Depth: stream.Depth, Runtime: runtime,
		Issue: x.oracle.issue, Complete: x.oracle.complete, Tick: carryOn,
	}
	if err := x.pumpThroughPauses(ctx, &pump); err != nil {
		return err
	}
	flush := host.Request{Op: media.Flush}
	x.oracle.issue(&flush)
	if err := x.Do(&flush); errors.Is(err, drive.ErrPowerLost) {
		return err
	}
	x.oracle.complete(&flush, 0)
	return nil
}

// pumpThroughPauses runs a pump, and again after each pause of its source.
func (x *execution) pumpThroughPauses(ctx context.Context, pump *run.Pump) error {
	for {
		began := x.Now()
		err := pump.Run(ctx)
		var length pause
		if !errors.As(err, &length) {
			return err
		}
		x.Idle(media.Time(length))
		if x.Host == nil {
			return x.Lost()
		}
		if pump.Tick != nil && !pump.Tick() {
			return nil
		}
		if pump.Runtime == 0 {
			continue
		}
		pump.Runtime -= x.Now() - began
		if pump.Runtime <= 0 {
			return nil
		}
	}
}

// play runs the campaign's workload from its beginning.
func (c *Campaign) play(ctx context.Context, x *execution, carryOn func() bool) error {
	stream, err := c.open(ctx)
	if err != nil {
		return err
	}
	defer stream.Close()
	return x.play(ctx, stream, c.Workload.Runtime, carryOn)
}

func (x *execution) retiredBlocks() int {
	if x.Flash == nil {
		return 0
	}
	return x.Flash.FTL.Status().GrownBad
}

// choosePoints runs the workload without a cut, and draws points from those that keep, if not nil, accepts.
func (c *Campaign) choosePoints(ctx context.Context, r *Result, want int, keep func(point) bool) ([]point, error) {
	x, err := c.start()
	if err != nil {
		return nil, err
	}
	sampler := pointSampler{drive: x.Drive, want: want, keep: keep, random: detmath.NewRand(c.Seed, "points")}
	if len(c.At) > 0 { // the instant is given, and only the operation that it falls in is sought
		sampler.want = 1
		sampler.keep = func(p point) bool { return p.start < c.At[0] && c.At[0] < p.end }
	}
	began := x.Now()
	x.Watcher = sampler.watch
	x.Watch()
	retiredBefore := x.retiredBlocks()
	if err := c.play(ctx, x, nil); err != nil {
		return nil, err
	}
	if err := x.oracle.writes.Err(); err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, x.oracle.writes.Warnings()...)
	r.Operations = sampler.operations
	r.RetiredBlocks = x.retiredBlocks() - retiredBefore

	points := sampler.points()
	switch {
	case len(c.At) > 0:
		return replayPoint(c.At[0], points, began, x.Now())
	case len(points) == 0 && keep == nil:
		return nil, errors.New("the workload causes no media operation, so there is nothing to cut")
	}
	return points, nil
}

// replayPoint returns the one point of a replay, given the operation that it falls in, if any.
// An operation may outlast the workload's last request.
func replayPoint(at media.Time, within []point, began, ended media.Time) ([]point, error) {
	if at < began || at > ended && len(within) == 0 {
		return nil, fmt.Errorf("--at %v is outside the workload, which runs from %v to %v", at, began, ended)
	}
	p := point{where: "between operations"}
	if len(within) > 0 {
		p = within[0]
	}
	p.at = at
	return []point{p}, nil
}

// pendingCut gives the crash state of one cut. A worker calls it, since it may take a run of the workload.
type pendingCut func() (*crashState, error)

// cutAt runs the workload once more, forks the drive at each point, and checks the forks on all cores.
func (c *Campaign) cutAt(ctx context.Context, points []point, r *Result, stage string) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)

	var mu sync.Mutex // guards r and done
	done := 0
	count := func(o *outcome) {
		mu.Lock()
		defer mu.Unlock()
		r.add(o)
	}
	reportProgress := func() {
		mu.Lock()
		defer mu.Unlock()
		done++
		c.Progress.Report(stage, float64(done)/float64(len(points)))
	}

	cuts := make(chan pendingCut) // without a buffer, so that few forks hold memory at a time
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			tester := recoveryTester{Campaign: c, emit: count}
			for cut := range cuts { // even after an error, or the sender would wait for ever
				state, err := cut()
				if err == nil {
					err = tester.test(ctx, state)
				}
				if err != nil {
					cancel(err)
				}
				reportProgress()
			}
		})
	}
	err := c.forkAt(ctx, points, cuts)
	close(cuts)
	workers.Wait()
	return cmp.Or(context.Cause(ctx), err)
}

// forkAt sends a cut for each of the points, which are in order of time.
func (c *Campaign) forkAt(ctx context.Context, points []point, cuts chan<- pendingCut) error {
	if c.Profile.Capacitor { // the firmware runs on after the cut, so the medium alone is not enough to fork
		for i := 0; i < len(points) && ctx.Err() == nil; i++ {
			cuts <- func() (*crashState, error) { return c.runUntil(ctx, points[i]) }
		}
		return nil
	}
	x, err := c.start()
	if err != nil {
		return err
	}
	// The fork is made as the clock passes the point, before the host hears of anything later. So the
	// oracle holds just what had been promised by then, and the chip can still undo what had not ended.
	x.Passing = func(now media.Time) {
		for len(points) > 0 && points[0].at <= now && ctx.Err() == nil {
			state := x.crashState(x.Fork(points[0].at), points[0])
			cuts <- func() (*crashState, error) { return state, nil }
			points = points[1:]
		}
	}
	err = c.play(ctx, x, func() bool { return len(points) > 0 })
	x.Passing(media.Never - 1) // operations may outlast the last request
	return err
}

// runUntil runs the workload on a drive of its own, and cuts that.
func (c *Campaign) runUntil(ctx context.Context, p point) (*crashState, error) {
	x, err := c.start()
	if err != nil {
		return nil, err
	}
	x.CutAt(p.at)
	err = c.play(ctx, x, nil)
	if err == nil { // the operation outlasts the last request
		x.Idle(p.at - x.Now())
	} else if !errors.Is(err, drive.ErrPowerLost) {
		return nil, err
	}
	return x.crashState(x.Drive, p), nil
}
