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

// chain cuts one drive again and again. The workload carries on, and starts over when it ends.
func (c *Campaign) chain(ctx context.Context, r *Result) error {
	if c.Cuts == All || len(c.At) > 0 {
		return errors.New("--in-a-row needs a number of --cuts, and takes no --at")
	}
	s, err := c.start()
	if err != nil {
		return err
	}
	random, retired := detmath.NewRand(c.Seed, "chain"), s.retired()
	e := examiner{Campaign: c, emit: r.add}
	var stream *run.Stream
	defer func() {
		if stream != nil {
			stream.Close()
		}
	}()
	for r.Cuts < c.Cuts && !r.Failed() {
		cut := s.plan(r, 1+int(random.Below(1<<(1+random.Below(10)))))
		stream, err = c.playUntilCut(ctx, s, stream, r)
		if errors.Is(err, errNothingToCut) && c.fades() && r.Cuts > 0 {
			r.Allowed.RefusedRequests += s.oracle.refused
			c.warnOfEarlyEnd(r, "the workload no longer reaches the medium")
			break
		}
		if err != nil {
			return cmp.Or(s.oracle.writes.Err(), err)
		}
		v := s.victim(s.Drive, point{at: s.Now(), where: cut.where})
		v.outcome.allowed.RefusedRequests = s.oracle.refused
		s.oracle = v.oracle
		if err := c.leaveOff(s.Drive); err != nil {
			return err
		}
		for c.Again != 0 && s.Flash != nil && r.Cuts+1 < c.Cuts && random.Below(2) == 0 {
			again := recoveryPoints(s.Drive, 1, random.Fork(0))
			if len(again) == 0 {
				break
			}
			r.add(&v.outcome)
			cutRecovery(s.Drive, again[0].at)
			v.outcome = outcome{where: inRecovery, damage: s.Damage}
			if err := c.leaveOff(s.Drive); err != nil {
				return err
			}
		}
		if err := e.recover(ctx, v, false); err != nil {
			return err
		}
		if s.Host == nil {
			c.warnOfEarlyEnd(r, "the drive no longer mounts")
			break
		}
		r.RetiredBlocks = s.retired() - retired
		c.Progress.Report("cutting", float64(r.Cuts)/float64(c.Cuts))
	}
	if err := s.oracle.writes.Err(); err != nil && !r.Failed() {
		return err
	}
	r.Warnings = append(r.Warnings, s.oracle.writes.Warnings()...)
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

// warnOfEarlyEnd says why a chain that broke no promise has fewer cuts than were asked for.
func (c *Campaign) warnOfEarlyEnd(r *Result, reason string) {
	if r.Cuts < c.Cuts && !r.Failed() {
		r.Warnings = append(r.Warnings, fmt.Sprintf("stopped after %d of %d cuts: %s", r.Cuts, c.Cuts, reason))
	}
}

// plan sets a cut in the nth operation from now, and returns the point that will say where it fell.
func (s *pass) plan(r *Result, n int) *point {
	cut, left := new(point), n
	s.Watcher = func(a media.Activity, _, _ media.Time) {
		if left--; left >= 0 {
			r.Operations++
			cut.where = where(s.Drive, a)
		}
	}
	s.CutAfter(n)
	return cut
}

func (c *Campaign) playUntilCut(ctx context.Context, s *pass, stream *run.Stream, r *Result) (_ *run.Stream, err error) {
	defer func() {
		s.Watcher = nil
		s.Watch()
	}()
	for s.Host != nil {
		fresh, before := stream == nil, r.Operations
		if fresh {
			if stream, err = c.open(ctx); err != nil {
				return nil, err
			}
		}
		if err = s.play(ctx, stream, c.Workload.Runtime, nil); errors.Is(err, drive.ErrPowerLost) {
			break
		}
		stream.Close()
		if stream = nil; err != nil {
			return nil, err
		}
		if planned := s.Planned(); planned != media.Never {
			s.Idle(planned - s.Now())
		} else if fresh && r.Operations == before {
			return nil, fmt.Errorf("after %d cuts %w", r.Cuts, errNothingToCut)
		}
	}
	return stream, nil
}
