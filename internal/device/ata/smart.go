package ata

import (
	"encoding/binary"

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

	smartKey     = 0xc24f << 8
	smartFailing = 0x2cf4 << 8
)

// takesSMART lets SCT through even while SMART is off, as ATA8-ACS requires.
func (d *Device) takesSMART(c *frontend.Command) bool {
	feature := uint8(c.Features)
	sct := (feature == smartReadLog || feature == smartWriteLog) && d.isSCTLog(uint8(c.LBA))
	return d.cfg.SMART.Features[feature] && c.LBA&0xffff00 == smartKey && (d.saved.SMARTOn || feature == smartEnable || sct)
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
	if !t.abortUnless(d.takesSMART(c)) {
		return
	}
	switch feature := t.feature(); feature {
	case smartData:
		t.reply(d.smartData(d.reading(t.request.At)))
	case smartThresholds:
		t.reply(d.smartTable(func(a *Attribute, entry []byte) { entry[1] = a.Threshold }))
	case smartSave:
		d.commit(t, func(*state) {})
	case smartExecute:
		d.execute(t, uint8(c.LBA))
	case smartReadLog:
		d.readLog(t, uint8(c.LBA), 0, d.log(uint8(c.LBA)).SMART, false)
	case smartWriteLog:
		d.writeLog(t, uint8(c.LBA), 0, d.log(uint8(c.LBA)).SMART)
	case smartEnable, smartDisable:
		if on := feature == smartEnable; on != d.saved.SMARTOn {
			d.endTest(testAborted, t.request.At)
			d.commit(t, func(s *state) { s.SMARTOn = on })
		}
	case smartStatus:
		if d.failing(d.reading(t.request.At)) {
			t.exchange.Result.LBA = c.LBA&^0xffff00 | smartFailing
		}
	case smartAutoOffline:
		if count := uint8(c.Count); count == 0 || count == 0xf8 {
			d.commit(t, func(s *state) { s.AutoOffline = count != 0 })
		}
	case smartRemapData:
		t.reply(remapData(d.reading(t.request.At)))
	case smartWearData:
		t.reply(wearClasses(d.reading(t.request.At)))
	}
}

func (d *Device) reading(at media.Time) *reading {
	return &reading{Health: d.tally(at), lifetime: &d.saved.lifetime, life: d.saved.Work, logicalPerPhysical: d.logicalPerPhysical()}
}

// failing goes by every attribute in Swissbit's layout, where a value at its threshold still passes.
func (d *Device) failing(r *reading) bool {
	for _, a := range d.cfg.SMART.Attributes {
		if prefailure := a.Flags&1 != 0 || d.cfg.SMART.Vendor; a.ID != 0 && prefailure {
			if value, _ := sources[a.Source](r); value < a.Threshold || value == a.Threshold && !d.cfg.SMART.Vendor {
				return true
			}
		}
	}
	return false
}

func (d *Device) smartTable(fill func(a *Attribute, entry []byte)) []byte {
	sector := make([]byte, media.SectorSize)
	if sector[0] = 0x10; d.cfg.SMART.Vendor {
		sector[0] = 4
	}
	for i, a := range d.cfg.SMART.Attributes {
		if entry := sector[2+12*i:][:12]; a.ID != 0 {
			entry[0] = a.ID
			fill(&a, entry)
		}
	}
	return withChecksum(sector)
}

// wearClassWidth is the erases that one class of Swissbit's histogram spans.
const wearClassWidth = 4096

func (d *Device) smartData(r *reading) []byte {
	cfg, put := &d.cfg.SMART, binary.LittleEndian
	sector := d.smartTable(func(a *Attribute, entry []byte) {
		value, raw := sources[a.Source](r)
		put.PutUint16(entry[1:], a.Flags)
		if entry[3] = value; !cfg.Vendor {
			raw = uint64(value) | raw&(1<<48-1)<<8 // the values only fall, so the worst is the present one
		}
		put.PutUint64(entry[4:], raw)
	})
	if sector[362], sector[363] = d.offlineStatus(), d.testStatus(); d.saved.AutoOffline {
		sector[362] |= 0x80
	}
	put.PutUint16(sector[364:], uint16(cfg.OfflineSeconds))
	sector[367], sector[368] = d.capability(), 3
	if d.log(logSummaryErrors).Sectors > 0 {
		sector[370] = 1
	}
	extended := d.extendedMinutes()
	sector[372] = uint8(cfg.ShortMinutes)
	sector[373] = uint8(min(extended, 0xff))
	if extended >= 0xff {
		put.PutUint16(sector[375:], uint16(extended))
	}
	if sector[367]&canConvey != 0 {
		sector[374] = sector[372]
	}
	if cfg.Vendor {
		sector[386], sector[396], sector[397] = 2, 1, 1 // levelling and the reserve span all the chips from the start
		put.PutUint32(sector[388:], uint32(d.saved.Generation))
		put.PutUint32(sector[392:], wearClassWidth-1)
	}
	return withChecksum(sector)
}

// remapData shares the one reserve out evenly among the first 16 chips.
func remapData(r *reading) []byte {
	var w Words
	for chips, i := min(max(r.Chips, 1), 16), 0; i < chips; i++ {
		share := func(n int) uint16 { return uint16(word((n + chips - 1 - i) / chips)) }
		w[i], w[16+i] = share(r.Spares+r.Replaced), share(r.Spares)
	}
	return w.Bytes()
}

func wearClasses(r *reading) []byte {
	var classes [1024]int
	for _, n := range r.EraseCounts {
		classes[min(n/wearClassWidth, 1023)]++
	}
	var data []byte
	for _, n := range classes {
		data = binary.LittleEndian.AppendUint16(data, uint16(word(n)))
	}
	return data
}
