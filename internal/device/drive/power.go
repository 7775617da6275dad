package drive

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

var (
	// ErrPowerLost is the answer of a drive that has no power.
	ErrPowerLost = errors.New("the drive has lost power")
	// ErrNoMount is a medium that the firmware cannot start from.
	ErrNoMount = errors.New("the drive does not mount")
)

// supply is the state of the power, and any cut that is planned.
type supply struct {
	offAt  media.Time
	cutAt  media.Time // Never if no instant is set
	fuse   int        // operations until one sets cutAt; 0 if none will
	passed media.Time // no cut can fall before it
	Damage media.Damage
}

// Lost returns why the drive has no power.
func (d *Drive) Lost() error {
	if d.imageErr != nil {
		return fmt.Errorf("%w: %w", ErrPowerLost, d.imageErr)
	}
	return ErrPowerLost
}

// PowerOn starts the firmware from the medium alone. It does nothing to a drive that is on.
func (d *Drive) PowerOn() error {
	if d.Host != nil {
		return nil
	}
	if d.imageErr != nil {
		return d.Lost()
	}
	backend, ready, err := d.medium.mount(d.Profile, &d.options, d.offAt)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNoMount, err)
	}
	if d.options.Wrap != nil {
		backend = d.options.Wrap(backend)
	}
	p := d.Profile
	d.device = ata.New(&p.ATA, backend)
	ready = d.device.PowerOn(func(now media.Time) ata.Health { return d.medium.health(p, now) }, ready)
	if d.device.StateLost() {
		d.abandonStart(ready)
		return fmt.Errorf("%w: both copies of its settings are unreadable, so it cannot tell whether it has a password", ErrNoMount)
	}
	if device := d.device; p.Interface == profile.PATA {
		d.Link = host.PATA{Port: pata.NewPort(device, p.IssueTime, ready)}
	} else {
		d.Link = host.SATA{Port: sata.NewPort(device, p.Generation, p.IssueTime, ready)}
	}
	if d.Host, err = host.New(d.Link, p.Protocol); err != nil {
		d.Host = nil
		return err
	}
	d.Host.WhyRefused = d.whyRefused
	d.sectors = d.Host.Sectors()
	if d.options.Interruptible && !d.Pass() {
		return d.Lost()
	}
	return nil
}

// abandonStart leaves a drive off, with the work of its mount finished. A planned cut is dropped.
func (d *Drive) abandonStart(at media.Time) {
	at = d.device.Drain(at)
	d.supply = supply{offAt: at, cutAt: media.Never, passed: at}
	d.Watch()
	d.medium.Cut(media.Never)
	d.save(at)
}

// Pass settles what the clock has passed, and reports whether the power is still on. Wait calls it;
// so must whoever moves the clock through the port itself.
func (d *Drive) Pass() bool {
	now := d.Host.Now()
	if d.Passing != nil {
		d.Passing(min(now, d.cutAt))
	}
	if now >= d.cutAt {
		d.cut(d.cutAt)
		return false
	}
	d.medium.Settle(now)
	if d.passed = now; d.image != nil && d.medium.Unsaved() {
		if d.save(now); d.imageErr != nil {
			d.cut(now)
		}
	}
	return d.Host != nil
}

// PowerCut takes the power away now. Requests in progress never complete.
func (d *Drive) PowerCut() {
	if d.Host != nil {
		d.cut(d.Now())
	}
}

func (d *Drive) cut(at media.Time) {
	d.supply = supply{offAt: at, cutAt: media.Never, passed: at}
	if d.Watch(); d.Profile.Capacitor {
		d.offAt, at = d.device.LastGasp(d.Host.Now()), media.Never
	}
	d.Host, d.Link, d.Damage = nil, nil, d.medium.Cut(at)
	d.save(d.offAt)
}

// Wipe makes every sector of an idle drive read as zeros.
func (d *Drive) Wipe() error {
	done, err := d.device.Wipe(d.Now())
	d.Idle(done - d.Now())
	return err
}

// Drain makes an idle drive write out its cache, even if it ignores flushes.
func (d *Drive) Drain() {
	if d.Host != nil {
		d.Idle(d.device.Drain(d.Now()) - d.Now())
	}
}

// PowerOff shuts an idle drive down in good order, and reports any write that it could not save.
func (d *Drive) PowerOff() (err error) {
	if d.Host == nil {
		return d.imageErr
	}
	d.cutAt, d.fuse = media.Never, 0
	result, err := d.Host.Execute(frontend.Command{Opcode: ata.StandbyImmediate}, nil)
	if err == nil && result.Status&frontend.StatusError != 0 && d.Profile.ATA.Opcodes[ata.StandbyImmediate] {
		err = fmt.Errorf("saving the cache: %w", host.ErrRefused)
	}
	if d.Drain(); d.Host != nil {
		d.offAt, d.Host, d.Link = d.Now(), nil, nil
		d.medium.Cut(media.Never)
		d.save(d.offAt)
	}
	return errors.Join(err, d.imageErr)
}

// CutAt plans a cut at an instant.
func (d *Drive) CutAt(at media.Time) { d.cutAt, d.fuse = max(at, d.Now()), 0 }

// CutAfter plans a cut inside the nth media operation from now, counted in the order of issue. Zero plans none.
func (d *Drive) CutAfter(n int) {
	d.cutAt, d.fuse = media.Never, n
	d.Watch()
}

// Planned returns the instant of the planned cut, which is Never until its operation has been issued.
func (d *Drive) Planned() media.Time { return d.cutAt }

// Watch connects Watcher, or disconnects it once it is nil.
func (d *Drive) Watch() {
	if d.Watcher == nil && d.fuse == 0 {
		d.medium.Watch(nil)
		return
	}
	d.medium.Watch(func(a media.Activity, start, end media.Time) {
		if d.fuse > 0 {
			if d.fuse--; d.fuse == 0 {
				r := detmath.NewRand(d.options.Seed, "instant").Fork(uint64(start))
				d.cutAt = max(Inside(&r, start, end), d.passed)
			}
		}
		if d.Watcher != nil {
			d.Watcher(a, start, end)
		}
	})
}

// Inside draws an instant strictly within an operation.
func Inside(r *detmath.Rand, start, end media.Time) media.Time {
	return start + 1 + media.Time(r.Below(uint64(max(end-start-1, 1))))
}

// Fork returns a drive without power whose medium is this one's as a cut at that instant would leave it.
// The instant must not lie before what has been passed. At Never, every operation in flight finishes.
// The fork may be used from another goroutine.
func (d *Drive) Fork(at media.Time) *Drive {
	twin := &Drive{Profile: d.Profile, options: d.options, sectors: d.sectors, supply: supply{offAt: at, cutAt: media.Never}}
	if at == media.Never {
		twin.offAt = d.Now()
	}
	if d.Flash != nil {
		twin.Flash = &Flash{Chip: d.Flash.Clone(), formatted: true}
		twin.medium = twin.Flash
	} else {
		twin.Disk = &Disk{Platter: d.Disk.Clone()}
		twin.medium = twin.Disk
	}
	twin.Damage, twin.passed = twin.medium.Cut(at), twin.offAt
	return twin
}
