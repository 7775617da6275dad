package ata

import (
	"fmt"
	"hash/crc32"

	"github.com/ssdsim/ssdsim/frontend"
)

func dmaWord(m frontend.Mode) int {
	if m&^7 == frontend.ModeUltra {
		return 88
	}
	return 63
}

func (d *Device) identify(t *task) {
	w := d.words()
	serial := d.cfg.Serial
	if d.quirk(SerialRightJustified) {
		serial = fmt.Sprintf("%20s", serial)
	}
	w.setText(10, 10, serial)
	w.setText(23, 4, d.cfg.Firmware)
	w.setText(27, 20, d.cfg.Model)
	if w.Has(87, 8) && w.number(110, 2) == 0 { // the unit's own part of the world wide name
		w.setNumber(110, 2, uint64(crc32.ChecksumIEEE([]byte(d.cfg.Model+d.cfg.Serial))))
	}
	d.describeCapacity(w)
	d.describeFeatures(w)
	d.describeLink(w)
	d.describeSecurity(w)
	if d.has[RequestSense] {
		w[7], w[8] = uint16(d.limit>>16), uint16(d.limit)
		w.setBit(129, 15, d.sensors(t.request.At).ReadOnly)
	} else if w[129] != 0 { // IBM's summary
		w.setBit(129, 0, d.caching)
		w.setBit(129, 1, d.lookAhead)
		w.setBit(129, 2, d.revert)
	}
	t.reply(w.signed())
}

func (d *Device) describeCapacity(w *Words) {
	g := d.geometry
	w[1] = uint16(d.defaultGeometry().cylinders(d.limit, 16383))
	w.setBit(53, 0, w.Has(53, 0) && g.sectors > 0)
	w[54], w[55], w[56] = uint16(g.cylinders(d.limit, 0xffff)), uint16(g.heads), uint16(g.sectors)
	w.setNumber(57, 2, uint64(w[54])*g.heads*g.sectors)
	w.setNumber(60, 2, min(d.limit, max28))
	if w.Has(83, 10) {
		w.setNumber(100, 4, d.limit)
	}
}

func (d *Device) describeFeatures(w *Words) {
	if w[59] = w[59]&0x100 | uint16(d.multiple); d.multiple != 0 {
		w[59] |= 0x100
	}
	if w[22] != 0 {
		w[22] = uint16(d.eccBytes)
	}
	w.setBit(85, 0, d.saved.SMARTOn && w.Has(82, 0))
	w.setBit(85, 5, d.caching)
	w.setBit(85, 6, d.lookAhead && w.Has(82, 6))
	if w.Has(83, 3) {
		w.setBit(86, 3, d.apm != 0)
		w[91] = w[91]&0xff00 | uint16(d.apm)
	}
	w.setBit(86, 7, d.offset != 0)
	w.setBit(86, 8, d.maxSecurity.hasPassword)
	if w.Has(83, 9) {
		w.setBit(86, 9, d.saved.Acoustic != 0)
		w[94] = w[94]&0xff00 | uint16(d.saved.Acoustic)
	} else {
		w[94] = 0
	}
	if d.cfg.Trim && (d.has[DataSetManagement] || d.has[EraseSectors]) { // an overlay may hide the command
		w[69], w[105], w[169] = w[69]|1<<14|1<<5, 8, 1 // trimmed sectors always read as zeros
	}
}

func (d *Device) describeLink(w *Words) {
	l := &d.link
	w.setBit(dmaWord(l.DMA), 8+int(l.DMA&7), true)
	switch {
	case w[76] != 0:
		if w[77] != 0 && l.Generation != 0 {
			w[77] = uint16(l.Generation) << 1
		}
		w.setBit(79, 2, l.AutoActivate)
		w.setBit(79, 3, l.DevicePower)
		w.setBit(79, 6, d.preserve)
	case l.Second: // an 80-wire cable, set by a jumper, diagnostics passed
		w[93] = 0x6b00
	case l.Partner:
		w[93] = 0x603b
	default:
		w[93] = 0x604b
	}
}

func (d *Device) describeSecurity(w *Words) {
	if !w.Has(82, 1) {
		return
	}
	s := &d.saved.Security
	w.setBit(85, 1, s.Enabled)
	for bit, on := range map[int]bool{0: true, 1: s.Enabled, 2: d.locked, 3: d.frozen, 4: d.unlockTries == 0, 8: s.Maximum} {
		w.setBit(128, bit, on)
	}
	w[92] = s.Revision
	if w[89] == 0 {
		w[89] = uint16(min((d.cfg.SMART.ExtendedMinutes+1)/2, 255))
	}
	if w[90] == 0 && w.Has(128, 5) {
		w[90] = w[89]
	}
}
