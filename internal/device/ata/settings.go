package ata

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// settings is the state that a reset may put back.
type settings struct {
	preferences
	locked, frozen bool
	unlockTries    int
	maxWasSaved    bool // a lasting SET MAX has been done
	preserve       bool // SATA's software settings preservation

	native, limit uint64 // sectors: after any overlay, and after any protected area too
	limitWide     bool   // the limit was set by the 48-bit command
	caching       bool   // what comes of writeCache
}

// preferences is the part that SET FEATURES and its like choose.
type preferences struct {
	geometry              geometry
	multiple              uint8
	eccBytes              int
	writeCache, lookAhead bool
	revert                bool
	apm                   uint8 // 0 is off
	timer                 media.Time
	offset                uint64 // IBM's address offset
}

const unlockTries = 5

func (d *Device) restoreDefaults() {
	w := d.words()
	d.preferences = preferences{
		geometry: d.defaultGeometry(), multiple: uint8(w[59]), eccBytes: 4, writeCache: d.cfg.WriteCache, lookAhead: true,
		revert: d.quirk(RevertsByDefault), timer: d.cfg.StandbyAfter,
	}
	if w.Has(86, 3) {
		d.apm = uint8(w[91])
	}
	best := frontend.Mode(bits.Len16(w[63]&7|1) - 1)
	d.link.PIO, d.link.DMA, d.link.EightBit = frontend.ModePIO+4, frontend.ModeMultiword+best, false
	d.restoreLimit()
}

// restart is the state after power-on, given what is saved.
func (d *Device) restart(at media.Time) {
	d.applyOverlay()
	d.restoreDefaults()
	d.locked, d.unlockTries, d.preserve = d.saved.Security.Enabled, unlockTries, d.words().Has(78, 6)
	d.sct.features = d.saved.SCTFeatures
	d.apply(at)
}

// apply passes the settings on to where they act.
func (d *Device) apply(at media.Time) {
	forced := d.sct.features[sctWriteCache]
	d.caching = d.writeCache && forced != sctForceOff || forced == sctForceOn
	if d.quirk(CacheNeedsSpares) && d.saveDue != media.Never && d.sensors(at).Spares <= 16 {
		d.caching = false
	}
	if d.spindle != nil {
		d.spindle.Tune(media.Tuning{
			PowerLevel: d.apm, StandbyAfter: d.timer, ReadCache: d.lookAhead && d.offset == 0,
			InOrder: d.sct.features[sctReordering] == sctInOrder, RecoveryLimit: media.Time(d.sct.recovery[0]) * 100e6,
		}, at)
	}
}

// Reset implements [frontend.Device]. It loses no write.
func (d *Device) Reset(kind frontend.Reset, at media.Time) (frontend.Result, media.Time) {
	if d.running > 0 || len(d.finished) > 0 {
		d.saved.Interrupted++
	}
	d.abandon(&at)
	_ = d.drain(&at) // a drive that cannot save its cache resets all the same
	d.endTest(testReset, at)
	d.halted, d.previous, d.sense, d.sct.pending = false, -1, 0, 0
	switch {
	case kind == frontend.HardReset:
		d.hardReset()
	case d.revert:
		d.restoreDefaults()
		d.revert = true
	}
	if d.quirk(TimerNeverOff) {
		d.timer = d.cfg.StandbyAfter
	}
	if d.link.Asleep {
		d.link.Asleep = false
		at = d.enter(media.Standby, at)
	} else if d.quirk(ResetUnloads) {
		at = d.enter(media.Unloaded, at)
	}
	d.apply(at)
	return Signature(), at + d.cfg.ReadOverhead
}

func (d *Device) hardReset() {
	d.saved.HardResets++
	if !d.preserve {
		d.restoreDefaults()
		d.frozen = d.frozen && !d.quirk(HardResetThaws)
		d.locked, d.unlockTries = d.saved.Security.Enabled && !d.frozen, unlockTries // nothing could unlock a frozen drive
	}
	d.maxWasSaved, d.preserve, d.sct.features = false, d.words().Has(78, 6), d.saved.SCTFeatures
	d.link.AutoActivate, d.link.DevicePower = false, false
}

func (d *Device) setMultiple(t *task) {
	size := uint8(t.command().Count)
	if d.multiple = 0; t.abortUnless(size == 0 || d.cfg.MultipleSizes[size]) {
		d.multiple = size
	}
}
