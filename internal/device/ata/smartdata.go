package ata

import (
	"encoding/binary"
	"math"

	"github.com/ssdsim/ssdsim/media"
)

// Offsets in the sector of SMART READ DATA. That of the thresholds begins in the same way.
const (
	firstAttributeAt, attributeSize = 2, 12

	offlineStatusAt       = 362
	testStatusAt          = 363
	offlineSecondsAt      = 364
	offlineCapabilityAt   = 367
	smartCapabilityAt     = 368
	errorLogCapabilityAt  = 370
	shortMinutesAt        = 372
	extendedMinutesAt     = 373
	conveyanceMinutesAt   = 374
	extendedMinutesWordAt = 375 // if the byte is too small
)

// smartTable returns a sector with an entry for each attribute. It leaves all but the identifier to fill.
func (d *Device) smartTable(fill func(a *Attribute, entry []byte)) []byte {
	const usualRevision, swissbitRevision = 0x10, 0x04
	sector := make([]byte, media.SectorSize)
	sector[0] = usualRevision
	if d.cfg.SMART.Vendor {
		sector[0] = swissbitRevision
	}
	for i, a := range d.cfg.SMART.Attributes {
		if a.ID != 0 {
			entry := sector[firstAttributeAt+attributeSize*i:][:attributeSize]
			entry[0] = a.ID
			fill(&a, entry)
		}
	}
	return withChecksum(sector)
}

func (d *Device) smartData(r *reading) []byte {
	const savesBeforeStandby, hasAutosave = 0x01, 0x02
	sector := d.smartTable(func(a *Attribute, entry []byte) { d.putAttribute(entry, a, r) })
	d.describeTests(sector)
	sector[smartCapabilityAt] = savesBeforeStandby | hasAutosave
	if d.log(logSummaryErrors).Sectors > 0 {
		sector[errorLogCapabilityAt] = 1
	}
	if d.cfg.SMART.Vendor {
		d.describeFirmware(sector)
	}
	return withChecksum(sector)
}

func (d *Device) putAttribute(entry []byte, a *Attribute, r *reading) {
	value, raw := sources[a.Source](r)
	binary.LittleEndian.PutUint16(entry[1:], a.Flags)
	entry[3] = value
	if d.cfg.SMART.Vendor {
		putNumber(entry[4:12], raw)
		return
	}
	entry[4] = value // the values only fall, so the worst is the present one
	putNumber(entry[5:11], raw)
}

func (d *Device) describeTests(sector []byte) {
	const autoOfflineOn = 0x80
	cfg := &d.cfg.SMART
	sector[offlineStatusAt] = d.offlineStatus()
	if d.saved.AutoOffline {
		sector[offlineStatusAt] |= autoOfflineOn
	}
	sector[testStatusAt] = d.testStatus()
	sector[offlineCapabilityAt] = d.capability()

	binary.LittleEndian.PutUint16(sector[offlineSecondsAt:], uint16(cfg.OfflineSeconds))
	sector[shortMinutesAt] = uint8(cfg.ShortMinutes)
	if d.capability()&canConvey != 0 {
		sector[conveyanceMinutesAt] = uint8(cfg.ShortMinutes)
	}
	extended := d.extendedMinutes()
	sector[extendedMinutesAt] = uint8(min(extended, math.MaxUint8))
	if extended >= math.MaxUint8 {
		binary.LittleEndian.PutUint16(sector[extendedMinutesWordAt:], uint16(extended))
	}
}

// describeFirmware fills Swissbit's own part of the SMART data.
func (d *Device) describeFirmware(sector []byte) {
	const versionAt, commitsAt, levellingThresholdAt, globalLevellingAt, globalReserveAt = 386, 388, 392, 396, 397
	sector[versionAt] = 2
	binary.LittleEndian.PutUint32(sector[commitsAt:], uint32(d.saved.Generation))
	binary.LittleEndian.PutUint32(sector[levellingThresholdAt:], wearClassWidth-1)
	// Levelling and the reserve span all the chips from the start.
	sector[globalLevellingAt] = 1
	sector[globalReserveAt] = 1
}

// remapData shares the one reserve out evenly among the first 16 chips.
func remapData(r *reading) []byte {
	const mostChips = 16
	var w Words
	chips := min(max(r.Chips, 1), mostChips)
	for i := range chips {
		share := func(n int) uint16 { return saturated((n + chips - 1 - i) / chips) }
		w[i] = share(r.Spares + r.Replaced) // at the factory
		w[mostChips+i] = share(r.Spares)
	}
	return w.Bytes()
}

// wearClassWidth is the erases that one class of Swissbit's histogram spans.
const wearClassWidth = 4096

func wearClasses(r *reading) []byte {
	var classes [1024]int
	for _, n := range r.EraseCounts {
		classes[min(n/wearClassWidth, 1023)]++
	}
	var data []byte
	for _, n := range classes {
		data = binary.LittleEndian.AppendUint16(data, saturated(n))
	}
	return data
}
