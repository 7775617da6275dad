package ata

import "github.com/ssdsim/ssdsim/frontend"

// SetTransferMode is the feature of SET FEATURES that takes a [frontend.Mode] in the count.
const SetTransferMode = 0x03

func (d *Device) setFeatures(t *task) {
	feature, count := t.feature(), uint8(t.command().Count)
	if d.cfg.InertFeatures[feature] || !t.abortUnless(d.cfg.Features[feature]) {
		return
	}
	on := feature < 0x80
	switch feature {
	case 0x01, 0x81:
		d.link.EightBit = on
	case 0x02, 0x82:
		d.writeCache = on
		t.abortUnless(on || d.drain(&t.request.At) == nil)
	case SetTransferMode:
		t.abortUnless(d.setMode(frontend.Mode(count)))
	case 0x05:
		if count != 0 && count != 0xff {
			d.apm = count
		} else {
			t.abortUnless(d.quirk(ReservedAPMIgnored))
		}
	case 0x85:
		d.apm = 0
	case 0x09, 0x89:
		t.abortUnless(d.setOffset(on))
	case 0x10, 0x90:
		t.abortUnless(d.setSerialFeature(count, on))
	case 0x42, 0xc2:
		d.setAcoustic(t, count, on)
	case 0x44, 0xbb:
		d.eccBytes = map[bool]int{true: 40, false: 4}[on]
	case 0x55, 0xaa:
		d.lookAhead = !on
	case 0x66, 0xcc:
		d.revert = !on
	}
	d.apply(t.request.At)
}

func (d *Device) setMode(mode frontend.Mode) bool {
	switch class := mode &^ 7; {
	case mode <= 1:
		d.link.PIO = frontend.ModePIO + 4
	case class == frontend.ModePIO && mode <= frontend.ModePIO+4:
		d.link.PIO = mode
	case (class == frontend.ModeUltra || class == frontend.ModeMultiword) && d.words().Has(dmaWord(mode), int(mode&7)):
		d.link.DMA = mode
	default:
		return false
	}
	return true
}

// setSerialFeature switches a feature that word 78 offers. Asynchronous notification is accepted and does nothing.
func (d *Device) setSerialFeature(feature uint8, on bool) bool {
	switch target := map[uint8]*bool{2: &d.link.AutoActivate, 3: &d.link.DevicePower, 6: &d.preserve}[feature]; {
	case target != nil && d.words().Has(78, int(feature)):
		*target = on
		return true
	default:
		return feature == 5
	}
}

func (d *Device) setAcoustic(t *task, level uint8, on bool) {
	switch {
	case !t.abortUnless(d.words().Has(83, 9)):
		return
	case !on:
		level = 0
	case level == 0 || level == 0xff:
		return
	case !t.abortUnless(level >= 0x80):
		return
	}
	d.commit(t, func(s *state) { s.Acoustic = level })
}
