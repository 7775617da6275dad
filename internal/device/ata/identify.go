package ata

import (
	"fmt"
	"hash/crc32"
	"math"

	"github.com/ssdsim/ssdsim/frontend"
)

// dmaWord returns the word that lists the modes of a DMA mode's class.
func dmaWord(m frontend.Mode) int {
	if modeClass(m) == frontend.ModeUltra {
		return WordUltraModes
	}
	return wordMultiwordModes
}

func (d *Device) identify(t *task) {
	w := d.words()
	d.describeUnit(w)
	d.describeCapacity(w)
	d.describeFeatures(w)
	d.describeLink(w)
	d.describeSecurity(w)
	if d.isCFA() {
		w[wordCFASectors] = uint16(d.accessible >> 16)
		w[wordCFASectors+1] = uint16(d.accessible)
		w.announce(cfaReadOnly, d.sensors(t.request.At).ReadOnly)
	} else if w[wordVendorStatus] != 0 {
		w.announce(ibmWriteCacheOn, d.caching)
		w.announce(ibmLookAheadOn, d.lookAhead)
		w.announce(ibmRevertOn, d.revert)
	}
	t.reply(w.withIntegrityWord())
}

// isCFA reports whether the drive has the CompactFlash feature set.
func (d *Device) isCFA() bool { return d.supported[RequestSense] }

func (d *Device) describeUnit(w *Words) {
	serial := d.cfg.Serial
	if d.quirk(SerialRightJustified) {
		serial = fmt.Sprintf("%20s", serial)
	}
	w.setText(wordSerial, 10, serial)
	w.setText(wordFirmware, 4, d.cfg.Firmware)
	w.setText(wordModel, 20, d.cfg.Model)
	if w.Announces(hasWorldWideName) && w.number(wordUnitID, 2) == 0 {
		w.setNumber(wordUnitID, 2, uint64(crc32.ChecksumIEEE([]byte(d.cfg.Model+d.cfg.Serial))))
	}
}

func (d *Device) describeCapacity(w *Words) {
	g := d.geometry
	w[wordCylinders] = uint16(d.defaultGeometry().cylinders(d.accessible, maxDefaultCylinders))
	if g.sectors == 0 {
		w.announce(geometryValid, false)
	}
	w[wordCurrentCylinders] = uint16(g.cylinders(d.accessible, maxCylinders))
	w[wordCurrentHeads] = uint16(g.heads)
	w[wordCurrentPerTrack] = uint16(g.sectors)
	w.setNumber(wordCurrentSectors, 2, g.reach(d.accessible))
	w.setNumber(wordSectors28, 2, min(d.accessible, max28))
	if w.Announces(Supports48Bit) {
		w.setNumber(wordSectors48, 4, d.accessible)
	}
}

func (d *Device) describeFeatures(w *Words) {
	valid := w.Announces(multipleValid) || d.multiple != 0
	w[wordMultiple] = uint16(d.multiple)
	w.announce(multipleValid, valid)
	if w[wordECCBytes] != 0 {
		w[wordECCBytes] = uint16(d.eccBytes)
	}
	w.announce(smartOn, d.saved.SMARTOn && w.Announces(supportsSMART))
	w.announce(WriteCacheOn, d.caching)
	w.announce(lookAheadOn, d.lookAhead && w.Announces(supportsLookAhead))
	if w.Announces(supportsAPM) {
		w.announce(apmOn, d.apm != 0)
		w.setLowByte(wordAPMLevel, d.apm)
	}
	w.announce(addressOffsetOn, d.offset != 0)
	w.announce(maxSecurityOn, d.maxSecurity.hasPassword)
	if w.Announces(supportsAcoustic) {
		w.announce(acousticOn, d.saved.Acoustic != 0)
		w.setLowByte(wordAcousticLevel, d.saved.Acoustic)
	} else {
		w[wordAcousticLevel] = 0
	}
	if d.cfg.Trim && (d.supported[DataSetManagement] || d.supported[EraseSectors]) { // an overlay may hide the command
		describeTrim(w)
	}
}

func describeTrim(w *Words) {
	w[SupportsTrim/perWord] = 0 // the word has no other flag
	w.announce(SupportsTrim, true)
	w.announce(deterministicTrim, true)
	w.announce(zerosAfterTrim, true)
	w[wordTrimBlocks] = 8
}

// The results of a PATA reset. Each says: an 80-wire cable, set by a jumper, diagnostics passed.
const (
	resetAsDevice1      = 0x6b00
	resetAsDevice0OfTwo = 0x603b
	resetAsOnlyDevice   = 0x604b
)

func (d *Device) describeLink(w *Words) {
	const selectedModes = 8 // the first bit of them
	l := &d.link
	w.setBit(dmaWord(l.DMA), selectedModes+modeNumber(l.DMA), true)
	switch {
	case w[wordSATACapabilities] != 0:
		if w[wordSATASpeed] != 0 && l.Generation != 0 {
			w[wordSATASpeed] = uint16(l.Generation) << 1 // bit 0 is reserved
		}
		w.announce(autoActivateOn, l.AutoActivate)
		w.announce(deviceLinkPowerOn, l.DevicePower)
		w.announce(preservationOn, d.preserve)
	case l.Second:
		w[wordResetResult] = resetAsDevice1
	case l.Partner:
		w[wordResetResult] = resetAsDevice0OfTwo
	default:
		w[wordResetResult] = resetAsOnlyDevice
	}
}

func (d *Device) describeSecurity(w *Words) {
	if !w.Announces(supportsSecurity) {
		return
	}
	s := &d.saved.Security
	w.announce(securityOn, s.Enabled)
	w.announce(securitySupported, true)
	w.announce(securityEnabled, s.Enabled)
	w.announce(securityLocked, d.locked)
	w.announce(securityFrozen, d.frozen)
	w.announce(securityCountExpired, d.unlockTries == 0)
	w.announce(securityLevelMaximum, s.Maximum)
	w[wordMasterRevision] = s.Revision
	if w[wordEraseTime] == 0 { // one pass over the surface, as an extended self-test is
		w[wordEraseTime] = uint16(min((d.cfg.SMART.ExtendedMinutes+1)/2, math.MaxUint8))
	}
	if w[wordEnhancedEraseTime] == 0 && w.Announces(supportsEnhancedErase) {
		w[wordEnhancedEraseTime] = w[wordEraseTime]
	}
}
