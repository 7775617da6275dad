package ata

import (
	"time"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

func (d *Device) enter(state media.PowerState, at media.Time) media.Time {
	d.stopped, d.lastMedia = state >= media.Standby, at
	if d.link.Resting = d.stopped; d.spindle != nil {
		return d.spindle.Enter(state, at)
	}
	return at
}

func (d *Device) isStopped(at media.Time) bool {
	if d.spindle != nil {
		return d.spindle.State(at) >= media.Standby
	}
	return d.stopped || d.timer > 0 && at-d.lastMedia > d.timer
}

func (d *Device) checkPowerMode(t *task) {
	if t.exchange.Result.Count = 0xff; d.test == nil && d.running == 0 && d.isStopped(t.request.At) {
		t.exchange.Result.Count = 0
	}
}

// setTimer reads the standby timer from the count, by the family's rule.
func (d *Device) setTimer(t *task) bool {
	switch n := media.Time(uint8(t.command().Count)); {
	case d.quirk(TimerInMilliseconds):
		d.timer = n * 5 * time.Millisecond
	case n == 0 && d.quirk(TimerNeverOff):
		d.timer = d.cfg.StandbyAfter
	case n <= 240 || d.quirk(TimerNeverOff):
		d.timer = n * 5 * time.Second
	case n <= 251:
		d.timer = (n - 240) * 30 * time.Minute
	case n == 252:
		d.timer = 21 * time.Minute
	case n == 253:
		d.timer = 8 * time.Hour
	case t.abortUnless(n == 255 || d.quirk(Timer254)):
		d.timer = 21*time.Minute + 15*time.Second
	}
	d.apply(t.request.At)
	return !t.failed()
}

func (d *Device) idle(t *task) {
	if d.setTimer(t) {
		t.request.At = d.enter(media.Idle, t.request.At)
	}
}

// unloaded is the low address register after an unload.
const unloaded = 0xc4

// unloads reports whether a command is IDLE IMMEDIATE with the unload feature.
func (d *Device) unloads(c *frontend.Command) bool {
	return (c.Opcode == IdleImmediate || c.Opcode == 0x95) && d.cfg.Identify.Has(84, 13) &&
		uint8(c.Features) == 0x44 && c.LBA&0xffffff == 0x554e4c // "UNL"
}

func (d *Device) idleImmediate(t *task) {
	state := media.Idle
	if c := t.command(); d.unloads(c) {
		state, t.exchange.Result.LBA = media.Unloaded, c.LBA&^0xff|unloaded
	}
	t.request.At = d.enter(state, t.request.At)
}

func (d *Device) standby(t *task) {
	if d.setTimer(t) {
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
	d.endTest(testAborted, *at)
	t.abortUnless(d.drain(at) == nil)
	if d.saveDue != media.Never && (d.saved.InUse || d.spindle == nil || !d.isStopped(*at)) {
		d.saved.InUse = false
		_ = d.save(at) // a read-only drive cannot, and stops all the same
		d.saveDue = 0  // so that the next write notes the use
	}
	*at = d.enter(state, d.shutDownBackend(*at))
}

// shutDownBackend lets firmware that keeps a journal close it. The backend must have no request.
func (d *Device) shutDownBackend(at media.Time) media.Time {
	journalled, ok := d.backend.(interface{ Shutdown(media.Time) media.Time })
	if !ok {
		return at
	}
	d.controller = journalled.Shutdown(max(at, d.controller))
	return d.controller
}

// LastGasp is what a drive does on a hold-up capacitor. It returns when all is saved.
func (d *Device) LastGasp(at media.Time) media.Time { return d.shutDownBackend(d.Drain(at)) }
