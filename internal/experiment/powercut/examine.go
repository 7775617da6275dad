package powercut

import (
	"context"
	"errors"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

// victim is a drive that has been cut, with what the host knew at that instant.
type victim struct {
	pass
	received []change
	outcome  outcome
}

func (s *pass) victim(cut *drive.Drive, p point) *victim {
	return &victim{
		pass: pass{cut, s.oracle.fork()}, received: s.oracle.received(p.at, uint32(s.Profile.MaxUnsaved)),
		outcome: outcome{at: []media.Time{p.at}, where: p.where, damage: cut.Damage},
	}
}

// examiner recovers and checks one victim at a time.
type examiner struct {
	*Campaign
	checker checker
	emit    func(*outcome)
}

// examine checks a victim and, each on its own, what further cuts during its recovery leave of it.
func (e *examiner) examine(ctx context.Context, v *victim) error {
	if err := e.leaveOff(v.Drive); err != nil {
		return err
	}
	var again []point
	if len(e.At) > 1 {
		again = []point{{at: e.At[1]}}
	} else if e.Again != 0 {
		again = recoveryPoints(v.Drive, e.Again, detmath.NewRand(e.Seed, "again").Fork(uint64(v.outcome.at[0])))
	}
	for _, p := range again {
		second := &victim{pass: pass{v.Fork(media.Never), v.oracle.fork()}, received: v.received}
		cutRecovery(second.Drive, p.at)
		if err := e.leaveOff(second.Drive); err != nil {
			return err
		}
		second.outcome = outcome{at: []media.Time{v.outcome.at[0], p.at}, where: inRecovery, damage: second.Damage}
		if err := e.recover(ctx, second, e.sampled(p.at)); err != nil {
			return err
		}
	}
	if len(e.At) > 1 {
		return nil
	}
	return e.recover(ctx, v, e.sampled(v.outcome.at[0]))
}

// recoveryPoints chooses cuts among the operations of a drive's next power-on, from a trial of it.
func recoveryPoints(d *drive.Drive, want int, random detmath.Rand) []point {
	trial := d.Fork(media.Never)
	p := picker{drive: trial, want: want, random: random}
	trial.Watcher = p.watch
	if trial.Watch(); trial.PowerOn() != nil {
		return nil
	}
	return p.points()
}

func cutRecovery(d *drive.Drive, at media.Time) {
	if d.CutAt(at); d.PowerOn() == nil { // a mount that fails will fail again
		d.Idle(d.Planned() - d.Now()) // the operation outlasts the mount
	}
	d.CutAfter(0)
}

func (e *examiner) sampled(at media.Time) bool {
	r := detmath.NewRand(uint64(at), "recheck")
	return len(e.At) > 0 || e.Recheck > 0 && r.Below(uint64(e.Recheck)) == 0
}

// recover powers a victim on and checks it; then, if asked, writes on, cycles the power and checks again.
func (e *examiner) recover(ctx context.Context, v *victim, recheck bool) error {
	c, o := &e.checker, &v.outcome
	if err := e.mountAndCheck(ctx, v, recheck || e.InARow); err != nil {
		return err
	}
	o.unflushed = c.unflushed
	mounted := v.Host != nil
	if recheck && mounted && len(c.findings) == 0 {
		more := e.stress(uint64(v.Now()))
		more.left, o.rechecked = 1<<20, true
		if err := v.play(ctx, &run.Stream{Source: more, Depth: 4}, 0, nil); err != nil {
			return err
		}
		_ = v.PowerOff() // a drive that has worn out refuses, and then its flush has promised nothing
		o.allowed.RefusedRequests += v.oracle.refused
		if err := e.leaveOff(v.Drive); err != nil {
			return err
		}
		if err := e.mountAndCheck(ctx, v, false); err != nil {
			return err
		}
		for i := range c.findings {
			c.findings[i].detail = "after writing on, " + c.findings[i].detail
		}
		for _, lba := range c.lost {
			c.report(Unreadable, "after writing on, sector %d still cannot be read", lba)
		}
	}
	o.findings = c.findings
	e.emit(o)
	return nil
}

func (e *examiner) mountAndCheck(ctx context.Context, v *victim, pin bool) error {
	c, off := &e.checker, v.Now()
	c.drive, c.oracle, c.received, c.knownBad, c.pin = v.Drive, v.oracle, v.received, e.knownBad, pin
	c.findings, c.unflushed, c.lost, v.received = nil, 0, c.lost[:0], nil
	c.fades = e.fades()
	c.allowed = &v.outcome.allowed
	err := v.PowerOn()
	if c.fades && errors.Is(err, drive.ErrNoMount) {
		c.allowed.FailedMounts++
		return nil
	}
	if err != nil {
		c.report(FailedMount, "%v", err)
		return nil
	}
	if v.outcome.mount == 0 {
		v.outcome.mount = v.Now() - off
	}
	if v.Sectors() != e.sectors {
		c.report(FailedMount, "the drive announces %d sectors, and had %d before the cut", v.Sectors(), e.sectors)
	}
	if v.Flash != nil {
		if err := v.Flash.FTL.Audit(); err != nil {
			c.report(FailedMount, "the firmware's books are wrong: %v", err)
		}
	}
	err = c.check(ctx)
	if pin {
		c.heal()
	}
	return err
}
