package ata

import "github.com/ssdsim/ssdsim/frontend"

// SetTransferMode is the feature of SET FEATURES that takes a [frontend.Mode] in the count.
const SetTransferMode = 0x03

// The other features.
const (
	enableEightBit, disableEightBit           = 0x01, 0x81
	enableWriteCache, disableWriteCache       = 0x02, 0x82
	enableAPM, disableAPM                     = 0x05, 0x85
	enableAddressOffset, disableAddressOffset = 0x09, 0x89
	enableSATAFeature, disableSATAFeature     = 0x10, 0x90
	enableAcoustic, disableAcoustic           = 0x42, 0xc2
	useVendorECCBytes, useFourECCBytes        = 0x44, 0xbb
	enableLookAhead, disableLookAhead         = 0xaa, 0x55
	enableRevert, disableRevert               = 0xcc, 0x66
)

// The bytes that follow the sector in READ LONG and WRITE LONG.
const defaultECCBytes, vendorECCBytes = 4, 40

const fastestPIO = frontend.ModePIO + 4

func (d *Device) setFeatures(t *task) {
	feature := t.feature()
	if d.cfg.InertFeatures[feature] {
		return
	}
	if !d.cfg.Features[feature] {
		t.abort()
		return
	}
	switch feature {
	case enableEightBit, disableEightBit:
		d.link.EightBit = feature == enableEightBit
	case enableWriteCache:
		d.writeCache = true
	case disableWriteCache:
		d.writeCache = false
		t.abortOn(d.flushAll(&t.request.At)) // a host that has switched the cache off will send no flush
	case SetTransferMode:
		d.setMode(t, frontend.Mode(t.count()))
	case enableAPM:
		d.setAPM(t, t.count())
	case disableAPM:
		d.apm = 0
	case enableAddressOffset:
		d.enableOffset(t)
	case disableAddressOffset:
		d.disableOffset()
	case enableSATAFeature, disableSATAFeature:
		d.setSATAFeature(t, feature == enableSATAFeature)
	case enableAcoustic, disableAcoustic:
		d.setAcoustic(t, feature == enableAcoustic)
	case useVendorECCBytes:
		d.eccBytes = vendorECCBytes
	case useFourECCBytes:
		d.eccBytes = defaultECCBytes
	case enableLookAhead, disableLookAhead:
		d.lookAhead = feature == enableLookAhead
	case enableRevert, disableRevert:
		d.revert = feature == enableRevert
	}
	d.applySettings(t.request.At)
}

func (d *Device) setMode(t *task, mode frontend.Mode) {
	const defaultPIO, defaultPIOWithoutIORDY = 0, 1
	class := modeClass(mode)
	isDMA := class == frontend.ModeUltra || class == frontend.ModeMultiword
	switch {
	case mode == defaultPIO || mode == defaultPIOWithoutIORDY:
		d.link.PIO = fastestPIO
	case class == frontend.ModePIO && mode <= fastestPIO:
		d.link.PIO = mode
	case isDMA && d.words().Has(dmaWord(mode), modeNumber(mode)):
		d.link.DMA = mode
	default:
		t.abort()
	}
}

// isReservedLevel is true of the same two levels in power management and in acoustic management.
func isReservedLevel(level uint8) bool { return level == 0 || level == 0xff }

func (d *Device) setAPM(t *task, level uint8) {
	if isReservedLevel(level) {
		t.abortUnless(d.quirk(ReservedAPMIgnored))
		return
	}
	d.apm = level
}

// setSATAFeature switches the feature in the count, whose number is also its bit in IDENTIFY.
func (d *Device) setSATAFeature(t *task, on bool) {
	const autoActivate, deviceLinkPower, asynchronousNotification, preservation = 2, 3, 5, 6
	switch feature := t.count(); {
	case feature == asynchronousNotification: // accepted, and does nothing
	case !d.words().Has(wordSATAFeatures, int(feature)):
		t.abort()
	case feature == autoActivate:
		d.link.AutoActivate = on
	case feature == deviceLinkPower:
		d.link.DevicePower = on
	case feature == preservation:
		d.preserve = on
	default:
		t.abort()
	}
}

func (d *Device) setAcoustic(t *task, on bool) {
	const quietest = 0x80
	switch level := t.count(); {
	case !d.words().Announces(supportsAcoustic):
		t.abort()
	case !on:
		d.saveSetting(t, func(s *state) { s.Acoustic = 0 })
	case isReservedLevel(level): // accepted, and does nothing
	case level < quietest:
		t.abort()
	default:
		d.saveSetting(t, func(s *state) { s.Acoustic = level })
	}
}
