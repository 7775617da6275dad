package ata

import (
	"math/bits"
	"time"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// settings is the state that a reset may put back.
type settings struct {
	preferences
	locked, frozen bool
	unlockTries    int
	maxWasSaved    bool // a non-volatile SET MAX has been done
	preserve       bool // SATA's software settings preservation

	native     uint64 // sectors, after any overlay
	accessible uint64 // those of them below any protected area
	maxIs48Bit bool   // that area was set by the 48-bit command
	caching    bool   // what comes of writeCache
}

// preferences is the part that SET FEATURES and its like choose.
type preferences struct {
	geometry              geometry
	multiple              uint8
	eccBytes              int
	writeCache, lookAhead bool
	revert                bool       // a soft reset restores the defaults
	apm                   uint8      // 0 is off
	standbyAfter          media.Time // 0 is never
	offset                uint64     // IBM's address offset
}

const unlockTries = 5

func (d *Device) restoreDefaults() {
	const multiwordModes = 0x07
	w := d.words()
	d.preferences = preferences{
		geometry:     d.defaultGeometry(),
		multiple:     uint8(w[wordMultiple]),
		eccBytes:     defaultECCBytes,
		writeCache:   d.cfg.WriteCache,
		lookAhead:    true,
		revert:       d.quirk(RevertsByDefault),
		standbyAfter: d.cfg.StandbyAfter,
	}
	if w.Announces(apmOn) {
		d.apm = uint8(w[wordAPMLevel])
	}
	fastestMultiword := max(bits.Len16(w[wordMultiwordModes]&multiwordModes)-1, 0)
	d.link.PIO = fastestPIO
	d.link.DMA = frontend.ModeMultiword + frontend.Mode(fastestMultiword)
	d.link.EightBit = false
	d.restoreMaxAddress()
}

// initialise sets the state after power-on, given what is saved.
func (d *Device) initialise(at media.Time) {
	d.applyOverlay() // first, since the defaults depend on what it leaves
	d.restoreDefaults()
	d.locked = d.saved.Security.Enabled
	d.unlockTries = unlockTries
	d.preserve = d.words().Announces(supportsPreservation)
	d.sct.features = d.saved.SCTFeatures
	d.applySettings(at)
}

// applySettings passes the settings on to where they act.
func (d *Device) applySettings(at media.Time) {
	const fewSpares = 16
	forced := d.sct.features[sctWriteCache]
	d.caching = d.writeCache && forced != sctForceOff || forced == sctForceOn
	if d.quirk(CacheNeedsSpares) && d.isPoweredOn() && d.sensors(at).Spares <= fewSpares {
		d.caching = false
	}
	if d.spindle != nil {
		d.spindle.Tune(media.Tuning{
			PowerLevel:    d.apm,
			StandbyAfter:  d.standbyAfter,
			ReadCache:     d.lookAhead && d.offset == 0,
			InOrder:       d.sct.features[sctReordering] == sctInOrder,
			RecoveryLimit: media.Time(d.sct.recovery[0]) * 100 * time.Millisecond,
		}, at)
	}
}

// setMultiple switches READ and WRITE MULTIPLE off if the size is 0, or one that the drive lacks.
func (d *Device) setMultiple(t *task) {
	size := t.count()
	if size != 0 && !d.cfg.MultipleSizes[size] {
		size = 0
		t.abort()
	}
	d.multiple = size
}
