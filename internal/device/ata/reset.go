package ata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// Reset implements [frontend.Device]. It loses no write.
func (d *Device) Reset(kind frontend.Reset, at media.Time) (frontend.Result, media.Time) {
	if d.running > 0 || len(d.finished) > 0 {
		d.saved.Interrupted++
	}
	d.dropOutstanding(&at) // before the flush, which would otherwise report them as complete
	_ = d.flushAll(&at)    // a drive that cannot save its cache resets all the same
	d.endTest(testReset, at)
	d.halted = false
	d.previous = noCommand
	d.sense = senseNoError
	d.sct.pending = 0
	switch {
	case kind == frontend.HardReset:
		d.hardReset()
	case d.revert:
		d.restoreDefaults()
		d.revert = true // this choice outlasts the reset that it governs
	}
	if d.quirk(TimerNeverOff) {
		d.standbyAfter = d.cfg.StandbyAfter
	}
	if d.link.Asleep { // a reset is the way out of sleep, and leads to standby
		d.link.Asleep = false
		at = d.enter(media.Standby, at)
	} else if d.quirk(ResetUnloads) {
		at = d.enter(media.Unloaded, at)
	}
	d.applySettings(at)
	return Signature(), at + d.cfg.ReadOverhead
}

// hardReset is nearly a power cycle. But a SATA link can be reset without the host's driver having asked,
// so with settings preservation on, the drive keeps its settings and stays unlocked.
func (d *Device) hardReset() {
	d.saved.HardResets++
	if !d.preserve {
		d.restoreDefaults()
		d.frozen = d.frozen && !d.quirk(HardResetThaws)
		d.locked = d.saved.Security.Enabled && !d.frozen // nothing could unlock a frozen drive
		d.unlockTries = unlockTries
	}
	d.maxWasSaved = false
	d.preserve = d.words().Announces(supportsPreservation)
	d.sct.features = d.saved.SCTFeatures
	d.link.AutoActivate = false
	d.link.DevicePower = false
}
