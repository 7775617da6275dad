package drive

import (
	"cmp"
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
	offAt     media.Time
	cutAt     media.Time // Never if no instant is set
	countdown int        // operations until one sets cutAt; 0 if none will
	passed    media.Time // no cut can fall before it
	Damage    media.Damage
}

// steadySupply is a supply with no cut planned, whose clock stands at now.
func steadySupply(now media.Time) supply { return supply{offAt: now, cutAt: media.Never, passed: now} }

// Lost returns why the drive has no power.
func (d *Drive) Lost() error {
	switch {
	case d.crash != nil:
		return d.crash
	case d.imageErr != nil:
		return fmt.Errorf("%w: %w", ErrPowerLost, d.imageErr)
	}
	return ErrPowerLost
}

// PowerOn starts the firmware from the medium alone. It does nothing to a drive that is on.
func (d *Drive) PowerOn() error {
	if d.Host != nil {
		return nil
	}
	if d.reopen != nil {
		d.imageErr = d.migrate()
	}
	if d.imageErr != nil || d.crash != nil {
		return d.Lost()
	}
	d.mayStop = d.options.Interruptible || d.Profile.Custom.Firmware != nil
	ready, err := d.startDevice()
	if err != nil {
		return cmp.Or(d.ImageDamage(), err)
	}
	p := d.Profile
	if p.Interface == profile.PATA {
		d.Link = host.PATA{Port: pata.NewPort(d.device, p.IssueTime, ready)}
	} else {
		d.Link = host.SATA{Port: sata.NewPort(d.device, p.Generation, p.IssueTime, ready)}
	}
	d.Host, err = host.New(d.Link, p.Protocol)
	if err != nil {
		d.Host = nil
		return err
	}
	d.Host.WhyRefused = d.whyRefused
	d.sectors = d.Host.Sectors()

	// A planned cut may have fallen in the mount. Its operations have been issued all the same, and are taken back here.
	d.pass(true)
	if d.Host == nil {
		return d.Lost()
	}
	return nil
}

// startDevice mounts the medium and starts the command layer, which reads its settings from there.
func (d *Drive) startDevice() (ready media.Time, err error) {
	backend, ready, err := d.medium.mount(d.Profile, &d.options, d.offAt)
	if err != nil {
		return 0, fmt.Errorf("%w: %w", ErrNoMount, err)
	}
	if d.options.Wrap != nil {
		backend = d.options.Wrap(backend)
	}
	p := d.Profile
	d.device = ata.New(&p.ATA, backend)
	ready = d.device.PowerOn(func(now media.Time) ata.Health { return d.medium.health(p, now) }, ready)
	if !d.device.StateLost() {
		return ready, nil
	}
	d.switchOff(d.device.Drain(ready))
	why := errors.New("both copies of its settings are unreadable, so it cannot tell whether it has a password")
	return 0, fmt.Errorf("%w: %w", ErrNoMount, cmp.Or(d.firmwareCrash(), why))
}

// switchOff takes the power away once every operation has ended. A planned cut is dropped.
func (d *Drive) switchOff(at media.Time) {
	d.supply = steadySupply(at)
	d.Watch()
	d.Host, d.Link = nil, nil
	d.medium.Cut(media.Never)
	d.save(at)
}

// Pass settles what the clock has passed, and reports whether the power is still on. Wait calls it;
// so must whoever moves the clock through the port itself.
func (d *Drive) Pass() bool { return d.pass(false) }

// pass lets a file that cannot be written fall behind, if mayLag says that the host will hear of no change.
func (d *Drive) pass(mayLag bool) bool {
	now := d.Host.Now()
	d.crash = d.firmwareCrash()
	if d.crash != nil {
		d.switchOff(now)
		return false
	}
	if !d.options.Interruptible {
		return true
	}

	// Passing comes before Settle, which forgets the operations that a Fork could cut.
	if d.Passing != nil {
		d.Passing(min(now, d.cutAt))
	}
	if now >= d.cutAt {
		d.cut(d.cutAt)
		return false
	}
	d.medium.Settle(now)
	d.passed = now

	// The image is brought up to date before the host hears of a completion.
	if d.file != nil {
		d.imageErr = d.updateFile(now, mayLag)
		if d.imageErr != nil {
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
	d.supply = steadySupply(at)
	d.Watch()
	if d.Profile.Capacitor {
		d.offAt = d.device.LastGasp(d.Host.Now())
		at = media.Never // every operation finishes
	}
	d.Host, d.Link = nil, nil
	d.Damage = d.medium.Cut(at)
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
		return errors.Join(d.crash, cmp.Or(d.imageErr, d.lag))
	}
	d.cutAt = media.Never
	d.countdown = 0
	result, err := d.Host.Execute(frontend.Command{Opcode: ata.StandbyImmediate}, nil)
	if err == nil && result.Status&frontend.StatusError != 0 && d.Profile.ATA.Opcodes[ata.StandbyImmediate] {
		err = fmt.Errorf("saving the cache: %w", host.ErrRefused)
	}
	d.Drain()
	if d.Host != nil { // a failing image or firmware may have stopped it
		d.switchOff(d.Now())
	}
	return errors.Join(cmp.Or(d.crash, err), cmp.Or(d.imageErr, d.lag))
}

// CutAt plans a cut at an instant.
func (d *Drive) CutAt(at media.Time) {
	d.cutAt = max(at, d.Now())
	d.countdown = 0
}

// CutAfter plans a cut inside the nth media operation from now, counted in the order of issue. Zero plans none.
func (d *Drive) CutAfter(n int) {
	d.cutAt = media.Never
	d.countdown = n
	d.Watch()
}

// Planned returns the instant of the planned cut, which is Never until its operation has been issued.
func (d *Drive) Planned() media.Time { return d.cutAt }

// Watch connects Watcher, or disconnects it once it is nil.
func (d *Drive) Watch() {
	if d.Watcher == nil && d.countdown == 0 {
		d.medium.Watch(nil)
		return
	}
	d.medium.Watch(func(a media.Activity, start, end media.Time) {
		if d.countdown == 1 {
			r := detmath.NewRand(d.options.Seed, "instant").Fork(uint64(start))
			d.cutAt = max(Inside(&r, start, end), d.passed)
		}
		d.countdown = max(d.countdown-1, 0)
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
	twin := &Drive{Profile: d.Profile, options: d.options, sectors: d.sectors, supply: steadySupply(at)}
	if at == media.Never {
		twin.supply = steadySupply(d.Now())
	}
	twin.backing = d.backingOfFork()
	switch {
	case d.Flash != nil:
		twin.Flash = &Flash{Chip: d.Flash.Clone(), formatted: true}
		twin.medium = twin.Flash
	case d.Disk != nil:
		twin.Disk = &Disk{Platter: d.Disk.Clone()}
		twin.medium = twin.Disk
	default:
		twin.Abstract = &Abstract{d.Abstract.Clone()}
		twin.medium = twin.Abstract
	}
	twin.Damage = twin.medium.Cut(at)
	return twin
}

// Freeze makes a drive without power safe to fork from several goroutines at once. Nothing may change it afterwards.
func (d *Drive) Freeze() {
	d.Fork(media.Never) // the first fork marks its memory as shared; later ones only read it
}
