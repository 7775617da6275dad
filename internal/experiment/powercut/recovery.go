package powercut

import (
	"context"
	"errors"

	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// A recheck writes so many bytes, at this depth.
const (
	recheckBytes = 1 << 20
	recheckDepth = 4
)

// crashState is a drive that has been cut, with what the host knew at that instant.
type crashState struct {
	execution
	received []change // the parts of unfinished writes that the drive has promised to keep
	readsAll bool     // no check of it may be partial
	outcome  outcome
}

// crashState pairs a drive that was cut at p, which may be a fork, with what this host knows now.
func (x *execution) crashState(cut *drive.Drive, p point) *crashState {
	return &crashState{
		execution: execution{cut, x.oracle.fork()},
		received:  x.oracle.received(p.at, uint32(x.Profile.MaxUnsaved)),
		outcome:   outcome{at: []media.Time{p.at}, where: p.where, damage: cut.Damage},
	}
}

// recoveryTester recovers and checks one crash state at a time.
type recoveryTester struct {
	*Campaign
	checker checker
	emit    func(*outcome)
}

// test checks a crash state and, each on its own, what further cuts during its recovery leave of it.
// Those come first, since they fork the drive as the cut left it, and its own recovery changes that.
func (t *recoveryTester) test(ctx context.Context, s *crashState) error {
	if err := t.leaveOff(s.Drive); err != nil {
		return err
	}
	if len(t.At) > 1 { // a replay of just one second cut
		return t.testSecondCut(ctx, s, t.At[1])
	}
	cutAt := s.outcome.at[0]
	if t.Again != 0 {
		random := detmath.NewRand(t.Seed, "again").Fork(uint64(cutAt))
		for _, p := range recoveryPoints(s.Drive, t.Again, random) {
			if err := t.testSecondCut(ctx, s, p.at); err != nil {
				return err
			}
		}
	}
	return t.recover(ctx, s, cutAt)
}

// testSecondCut cuts the recovery of a fork of the first crash state. The host has seen nothing new, so the same promises hold.
func (t *recoveryTester) testSecondCut(ctx context.Context, first *crashState, at media.Time) error {
	second := &crashState{execution: execution{first.Fork(media.Never), first.oracle.fork()}, received: first.received}
	cutRecovery(second.Drive, at)
	if err := t.leaveOff(second.Drive); err != nil {
		return err
	}
	second.outcome = outcome{at: []media.Time{first.outcome.at[0], at}, where: inRecovery, damage: second.Damage}
	return t.recover(ctx, second, at)
}

// recoveryPoints chooses cuts among the operations of a drive's next power-on, from a trial of it.
func recoveryPoints(d *drive.Drive, want int, random detmath.Rand) []point {
	trial := d.Fork(media.Never)
	sampler := pointSampler{drive: trial, want: want, random: random}
	trial.Watcher = sampler.watch
	trial.Watch()
	if trial.PowerOn() != nil {
		return nil
	}
	return sampler.points()
}

// cutRecovery powers a drive on, and leaves it cut at the given instant.
func cutRecovery(d *drive.Drive, at media.Time) {
	d.CutAt(at)
	err := d.PowerOn() // a mount that fails for another reason will fail again, where it is reported
	if err == nil {
		d.Idle(d.Planned() - d.Now()) // the operation outlasts the mount
	}
	d.CutAfter(0)
}

// isRechecked holds for every replay, since a recheck may be what found its violation.
func (c *Campaign) isRechecked(at media.Time) bool { return len(c.At) > 0 || isOneIn(c.Recheck, at) }

// recover powers a crash state on, checks it, perhaps rechecks it, and emits its outcome. Its last cut was at an instant.
func (t *recoveryTester) recover(ctx context.Context, s *crashState, at media.Time) error {
	recheck := !t.InARow && t.isRechecked(at)
	s.readsAll = t.readsAll(at)
	if err := t.mountAndCheck(ctx, s, recheck || t.InARow); err != nil {
		return err
	}
	s.outcome.unflushed = t.checker.unflushed
	mounted := s.Host != nil
	s.outcome.checkedInPart = mounted && t.checker.isPartial
	s.outcome.checkedWhole = mounted && !t.checker.isPartial
	if recheck && mounted && len(t.checker.findings) == 0 {
		if err := t.recheck(ctx, s); err != nil {
			return err
		}
	}
	s.outcome.findings = t.checker.findings
	t.emit(&s.outcome)
	return nil
}

// recheck writes on, cycles the power and checks again. A recovery may give the right data and still
// leave a fault behind, such as a torn page that is trusted, which shows only later.
func (t *recoveryTester) recheck(ctx context.Context, s *crashState) error {
	s.outcome.rechecked = true
	more := t.stress(uint64(s.Now()))
	more.left = recheckBytes
	if err := s.play(ctx, &run.Stream{Source: more, Depth: recheckDepth}, 0, nil); err != nil {
		return err
	}
	_ = s.PowerOff() // a drive that has worn out refuses, and then its flush has promised nothing
	s.outcome.allowed.RefusedRequests += s.oracle.refused
	if err := t.leaveOff(s.Drive); err != nil {
		return err
	}
	if err := t.mountAndCheck(ctx, s, false); err != nil {
		return err
	}
	c := &t.checker
	for i := range c.findings {
		c.findings[i].detail = "after writing on, " + c.findings[i].detail
	}
	for _, lba := range c.lost { // this time no cut can have torn it
		c.report(Unreadable, "after writing on, sector %d still cannot be read", lba)
	}
	return nil
}

// mountAndCheck leaves its findings in the checker. With usedAgain, it readies the drive and the oracle for more writes.
// The check is then whole: reads move the clock and the chip's dice, and so shape all that follows.
func (t *recoveryTester) mountAndCheck(ctx context.Context, s *crashState, usedAgain bool) error {
	c := &t.checker
	c.reset(checkTerms{
		drive: s.Drive, oracle: s.oracle, received: s.received, knownBad: t.knownBad,
		adopt: usedAgain, whole: usedAgain || s.readsAll, fades: t.fades(), allowed: &s.outcome.allowed,
	})
	s.received = nil // it binds only the first check after the cut

	poweredAt := s.Now()
	err := s.PowerOn()
	if errors.Is(err, firmware.ErrHung) {
		return err // each further hang would take as long, and keep a processor busy for good
	}
	if c.fades && errors.Is(err, drive.ErrNoMount) && !drive.IsCrash(err) {
		c.allowed.FailedMounts++
		return nil
	}
	if err != nil {
		c.report(FailedMount, "%v", err)
		return nil
	}
	if s.outcome.mount == 0 { // and not that of a recheck, which follows a shutdown
		s.outcome.mount = s.Now() - poweredAt
	}
	if s.Sectors() != t.sectors {
		c.report(FailedMount, "the drive announces %d sectors, and had %d before the cut", s.Sectors(), t.sectors)
	}
	if s.Flash != nil {
		if err := s.Flash.FTL.Audit(); err != nil {
			c.report(FailedMount, "the firmware's books are wrong: %v", err)
		}
	}
	err = c.check(ctx)
	if usedAgain {
		c.rewriteTorn()
	}
	return err
}
