package ata

import (
	"bytes"
	"cmp"

	"github.com/ssdsim/ssdsim/frontend"
)

// overlay is a device configuration overlay: the drive made to look like a lesser one.
type overlay struct {
	Sectors uint64     // 0 if there is none
	Hidden  [22]uint16 // the bits of Config.Overlay that it takes away, by word
}

// option is a feature that an overlay can hide.
type option struct {
	word, bit int
	identify  [][2]int
	opcodes   []uint8
}

var options = []option{
	{7, 0, [][2]int{{82, 0}}, []uint8{Smart}},
	{7, 1, [][2]int{{84, 1}, {87, 1}}, nil},
	{7, 2, [][2]int{{84, 0}, {87, 0}}, nil},
	{7, 3, [][2]int{{82, 1}, {128, 0}, {128, 5}}, []uint8{0xf1, 0xf2, 0xf3, 0xf4, 0xf5, 0xf6}},
	{7, 6, [][2]int{{83, 9}, {86, 9}}, nil},
	{7, 7, [][2]int{{82, 10}, {85, 10}, {83, 8}}, []uint8{0x27, 0x37, 0xf8, 0xf9}},
	{7, 8, [][2]int{{83, 10}, {86, 10}, {83, 13}, {86, 13}, {84, 6}, {87, 6}, {76, 8}},
		[]uint8{0x24, 0x25, 0x27, 0x29, 0x34, 0x35, 0x37, 0x39, 0x3d, 0x42, 0x60, 0x61, 0xce, 0xea}},
	{7, 11, [][2]int{{84, 6}, {87, 6}}, []uint8{0x3d, 0xce}},
	{8, 0, [][2]int{{76, 8}}, []uint8{0x60, 0x61}},
	{8, 2, [][2]int{{76, 9}, {78, 3}}, nil},
	{8, 4, [][2]int{{78, 6}}, nil},
	{21, 13, [][2]int{{119, 2}, {120, 2}}, []uint8{0x45}},
}

func (o *overlay) hides(feature *option) bool { return o.Hidden[feature.word]>>feature.bit&1 != 0 }

// words returns the fixed IDENTIFY data, as the overlay leaves it.
func (d *Device) words() Words {
	w, o := d.cfg.Identify, &d.saved.Overlay
	w[63], w[88] = w[63]&^o.Hidden[1], w[88]&^o.Hidden[2]
	for i := range options {
		for _, at := range options[i].identify {
			w.setBit(at[0], at[1], w.Has(at[0], at[1]) && !o.hides(&options[i]))
		}
	}
	return w
}

func (d *Device) applyOverlay() {
	d.has, d.native = d.cfg.Opcodes, min(cmp.Or(d.saved.Overlay.Sectors, d.cfg.Sectors), d.cfg.Sectors)
	d.has[DataSetManagement] = d.cfg.Trim && d.has[ReadDMAExt]
	for code := range d.has {
		d.has[code] = d.has[code] && d.opcodes[code].run != nil
	}
	for i := range options {
		for _, code := range options[i].opcodes {
			d.has[code] = d.has[code] && !d.saved.Overlay.hides(&options[i])
		}
	}
}

// The features of DEVICE CONFIGURATION.
const (
	overlayRestore = 0xc0 + iota
	overlayFreeze
	overlayIdentify
	overlaySet
)

func (d *Device) planConfigure(c *frontend.Command) frontend.Plan {
	if d.overlayIced {
		return frontend.Plan{}
	}
	return map[uint8]frontend.Plan{overlayIdentify: pioIn(1), overlaySet: pioOut(1)}[uint8(c.Features)]
}

func (d *Device) configure(t *task) {
	applied, protected := d.saved.Overlay.Sectors != 0, d.limit < d.native || d.saved.Limit != 0
	switch feature := t.feature(); {
	case d.overlayIced:
		t.abort()
	case feature == overlayFreeze:
		d.overlayIced = true
	case feature == overlayIdentify:
		w := d.cfg.Overlay
		w.setNumber(3, 4, d.cfg.Sectors-1)
		t.reply(w.signed())
	case feature == overlaySet:
		if o, ok := d.parseOverlay(t); t.abortUnless(ok && !applied && !protected) {
			d.setOverlay(t, o)
		}
	case t.abortUnless(feature == overlayRestore && applied && !protected):
		d.setOverlay(t, overlay{})
	}
}

// parseOverlay names a word that it cannot take in the high address register.
func (d *Device) parseOverlay(t *task) (o overlay, ok bool) {
	data := t.receive()
	w := wordsOf(data)
	for _, word := range []int{1, 2, 7, 8, 21} {
		o.Hidden[word] = d.cfg.Overlay[word] &^ w[word]
	}
	var wrong uint64
	switch last := w.number(3, 4); {
	case uint8(w[255]) == 0xa5 && !bytes.Equal(data, withChecksum(bytes.Clone(data))):
		wrong = 255
	case last >= d.cfg.Sectors:
		wrong = 3
	case o.Hidden[7]&(1<<3) != 0 && d.saved.Security.Enabled:
		wrong = 7
	default:
		o.Sectors = last + 1
		return o, true
	}
	t.exchange.Result.LBA = wrong << 16
	return o, false
}

func (d *Device) setOverlay(t *task, o overlay) {
	if d.commit(t, func(s *state) { s.Overlay = o }) {
		d.applyOverlay()
		d.restoreLimit()
	}
}
