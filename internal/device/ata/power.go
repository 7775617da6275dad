package ata

import (
	"time"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// enter goes to a power state, and returns when the drive is in it.
func (d *Device) enter(state media.PowerState, at media.Time) media.Time {
	d.inStandby = state >= media.Standby
	d.link.Resting = d.inStandby
	d.lastAccess = at
	if d.spindle != nil {
		return d.spindle.Enter(state, at)
	}
	return at
}

// isStopped reports whether the drive is in standby or asleep. No timer fires: the state follows from the time since the last access.
func (d *Device) isStopped(at media.Time) bool {
	if d.spindle != nil {
		return d.spindle.State(at) >= media.Standby
	}
	return d.inStandby || d.standbyAfter > 0 && at-d.lastAccess > d.standbyAfter
}

func (d *Device) checkPowerMode(t *task) {
	const standby, activeOrIdle = 0x00, 0xff
	working := d.test != nil || d.running > 0 // a disk can be asked for its state only when it has no request
	if !working && d.isStopped(t.request.At) {
		t.exchange.Result.Count = standby
	} else {
		t.exchange.Result.Count = activeOrIdle
	}
}

// setTimer reads the standby timer from the count, by the family's rule.
func (d *Device) setTimer(t *task) {
	switch n := media.Time(t.count()); {
	case d.quirk(TimerInMilliseconds):
		d.standbyAfter = n * 5 * time.Millisecond
	case n == 0 && d.quirk(TimerNeverOff):
		d.standbyAfter = d.cfg.StandbyAfter
	case n <= 240 || d.quirk(TimerNeverOff):
		d.standbyAfter = n * 5 * time.Second
	case n <= 251:
		d.standbyAfter = (n - 240) * 30 * time.Minute
	case n == 252:
		d.standbyAfter = 21 * time.Minute
	case n == 253:
		d.standbyAfter = 8 * time.Hour
	case n == 255 || d.quirk(Timer254):
		d.standbyAfter = 21*time.Minute + 15*time.Second
	default:
		t.abort()
	}
	d.applySettings(t.request.At)
}

func (d *Device) idle(t *task) {
	d.setTimer(t)
	if !t.failed() {
		t.request.At = d.enter(media.Idle, t.request.At)
	}
}

// What asks IDLE IMMEDIATE to unload the heads, and what says that it has.
const (
	unloadFeature   = 0x44
	unloadSignature = 0x554e4c // "UNL", in the address
	unloadAccepted  = 0xc4     // in LBA Low
)

// unloads reports whether a command is IDLE IMMEDIATE with the unload feature.
func (d *Device) unloads(c *frontend.Command) bool {
	isIdleImmediate := c.Opcode == IdleImmediate || c.Opcode == opOldIdleImmediate
	asks := uint8(c.Features) == unloadFeature && c.LBA&lba24Mask == unloadSignature
	return isIdleImmediate && asks && d.cfg.Identify.Announces(supportsUnload)
}

func (d *Device) idleImmediate(t *task) {
	state := media.Idle
	if d.unloads(t.command()) {
		state = media.Unloaded
		setLBALow(&t.exchange.Result, unloadAccepted)
	}
	t.request.At = d.enter(state, t.request.At)
}

func (d *Device) standby(t *task) {
	d.setTimer(t)
	if !t.failed() {
		d.stop(t, media.Standby)
	}
}

func (d *Device) standbyImmediate(t *task) { d.stop(t, media.Standby) }

func (d *Device) sleep(t *task) {
	d.stop(t, media.Asleep)
	d.link.Asleep = !d.quirk(AnyCommandWakes)
}

// stop saves the cache and the counters, and notes that the power may now go without harm.
func (d *Device) stop(t *task, state media.PowerState) {
	at := &t.request.At
	d.endTest(testAborted, *at) // its next read would wake the drive
	t.abortOn(d.flushAll(at))   // the cache first: the stop is clean only if the host's data is safe
	// A disk that is already stopped, with its state saved, is not spun up just to save it again.
	if d.isPoweredOn() && (d.saved.InUse || d.spindle == nil || !d.isStopped(*at)) {
		d.saved.InUse = false
		_ = d.save(at)            // a read-only drive cannot, and stops all the same
		d.saveDue = withNextWrite // which notes that the drive is in use again
	}
	*at = d.shutDownBackend(*at) // last, since any write would open the journal again
	*at = d.enter(state, *at)
}

// shutDownBackend lets firmware that keeps a journal close it. The backend must have no request.
func (d *Device) shutDownBackend(at media.Time) media.Time {
	journalled, ok := d.backend.(interface{ Shutdown(media.Time) media.Time })
	if !ok {
		return at
	}
	d.controllerFree = journalled.Shutdown(max(at, d.controllerFree))
	return d.controllerFree
}

// LastGasp is what a drive does on a hold-up capacitor. It returns when all is saved.
func (d *Device) LastGasp(at media.Time) media.Time { return d.shutDownBackend(d.Drain(at)) }
