package ata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// The features of SMART.
const (
	smartData        = 0xd0
	smartThresholds  = 0xd1
	smartSave        = 0xd3
	smartExecute     = 0xd4
	smartReadLog     = 0xd5
	smartWriteLog    = 0xd6
	smartEnable      = 0xd8
	smartDisable     = 0xd9
	smartStatus      = 0xda
	smartAutoOffline = 0xdb
	smartRemapData   = 0xe0
	smartWearData    = 0xe1
)

// LBA Mid and High hold the key in every SMART command. The drive replaces it to say that it is failing.
const (
	smartKey     = 0xc24f
	smartFailing = 0x2cf4
)

// takesSMART lets SCT through even while SMART is off, as ATA8-ACS requires.
func (d *Device) takesSMART(c *frontend.Command) bool {
	feature := uint8(c.Features)
	sct := (feature == smartReadLog || feature == smartWriteLog) && d.isSCTLog(lbaLow(c))
	allowed := d.saved.SMARTOn || feature == smartEnable || sct
	return allowed && d.cfg.SMART.Features[feature] && lbaMidHigh(c) == smartKey
}

func (d *Device) planSMART(c *frontend.Command) frontend.Plan {
	if d.takesSMART(c) {
		switch uint8(c.Features) {
		case smartData, smartThresholds, smartRemapData:
			return pioIn(1)
		case smartWearData:
			return pioIn(4)
		case smartReadLog:
			return pioIn(uint32(uint8(c.Count)))
		case smartWriteLog:
			return pioOut(uint32(uint8(c.Count)))
		}
	}
	return frontend.Plan{}
}

func (d *Device) smart(t *task) {
	c := t.command()
	if !d.takesSMART(c) {
		t.abort()
		return
	}
	switch feature := t.feature(); feature {
	case smartData:
		t.reply(d.smartData(d.reading(t.request.At)))
	case smartThresholds:
		t.reply(d.smartTable(func(a *Attribute, entry []byte) { entry[1] = a.Threshold }))
	case smartSave:
		d.saveSetting(t, func(*state) {}) // every save takes the counters with it
	case smartExecute:
		d.executeOffline(t, lbaLow(c))
	case smartReadLog:
		d.readLog(t, lbaLow(c), 0, d.log(lbaLow(c)).SMART, false)
	case smartWriteLog:
		d.writeLog(t, lbaLow(c), 0, d.log(lbaLow(c)).SMART)
	case smartEnable, smartDisable:
		d.switchSMART(t, feature == smartEnable)
	case smartStatus:
		r := d.reading(t.request.At)
		if d.failing(r) {
			setLBAMidHigh(&t.exchange.Result, smartFailing)
		}
	case smartAutoOffline:
		const off, on = 0x00, 0xf8
		if count := t.count(); count == off || count == on {
			d.saveSetting(t, func(s *state) { s.AutoOffline = count == on })
		}
	case smartRemapData:
		t.reply(remapData(d.reading(t.request.At)))
	case smartWearData:
		t.reply(wearClasses(d.reading(t.request.At)))
	}
}

func (d *Device) switchSMART(t *task, on bool) {
	if on == d.saved.SMARTOn {
		return // with no write, so that a disk in standby stays there
	}
	d.endTest(testAborted, t.request.At) // with SMART off, no command could watch or stop it
	d.saveSetting(t, func(s *state) { s.SMARTOn = on })
}

func (d *Device) reading(at media.Time) *reading {
	health := d.updateCounters(at) // first, so that the counters below are up to date
	return &reading{Health: health, lifetime: &d.saved.lifetime, life: d.saved.Work, logicalPerPhysical: d.logicalPerPhysical()}
}

// failing goes by every attribute in Swissbit's layout, where a value at its threshold still passes.
func (d *Device) failing(r *reading) bool {
	const prefailure = 0x01
	swissbit := d.cfg.SMART.Vendor
	for _, a := range d.cfg.SMART.Attributes {
		if a.ID == 0 || a.Flags&prefailure == 0 && !swissbit {
			continue
		}
		value, _ := sources[a.Source](r)
		if value < a.Threshold || value == a.Threshold && !swissbit {
			return true
		}
	}
	return false
}
