package ata

import (
	"bytes"
	"cmp"
	"math/bits"
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
)

// overlay is a device configuration overlay: the drive made to look like a lesser one.
type overlay struct {
	Sectors uint64     // 0 if there is none
	Hidden  [22]uint16 // the bits of Config.Overlay that it takes away, by word
}

// The words of an overlay that hold its bits.
const (
	overlayMultiword = 1
	overlayUltra     = 2
	overlaySets      = 7
	overlaySerial    = 8
	overlayMoreSets  = 21
)

// option is a feature that an overlay can hide, with all that goes with it.
type option struct {
	word, bit     int
	identify      [][2]int
	opcodes, logs []uint8
	capability    uint8 // bits of SMART's
}

var options = []option{
	{word: overlaySets, bit: 0, identify: [][2]int{{82, 0}}, opcodes: []uint8{Smart}},
	{word: overlaySets, bit: 1, identify: [][2]int{{84, 1}, {87, 1}},
		logs: []uint8{logTests, logExtendedTests, logSelective}, capability: canTest | canConvey | canSelect},
	{word: overlaySets, bit: 2, identify: [][2]int{{84, 0}, {87, 0}}, logs: []uint8{logSummaryErrors, logErrors, logExtendedErrors}},
	{word: overlaySets, bit: 3, identify: [][2]int{{82, 1}, {128, 0}, {128, 5}}, opcodes: []uint8{0xf1, 0xf2, 0xf3, 0xf4, 0xf5, 0xf6}},
	{word: overlaySets, bit: 6, identify: [][2]int{{83, 9}, {86, 9}}},
	{word: overlaySets, bit: 7, identify: [][2]int{{82, 10}, {85, 10}, {83, 8}}, opcodes: []uint8{0x27, 0x37, 0xf8, 0xf9}},
	{word: overlaySets, bit: 8, identify: [][2]int{{83, 10}, {86, 10}, {83, 13}, {86, 13}, {84, 6}, {87, 6}, {76, 8}},
		opcodes: []uint8{0x06, 0x24, 0x25, 0x27, 0x29, 0x34, 0x35, 0x37, 0x39, 0x3d, 0x42, 0x60, 0x61, 0xce, 0xea}},
	{word: overlaySets, bit: 11, identify: [][2]int{{84, 6}, {87, 6}}, opcodes: []uint8{0x3d, 0xce}},
	{word: overlaySets, bit: 12, logs: []uint8{logSelective}, capability: canSelect},
	{word: overlaySets, bit: 13, capability: canConvey},
	{word: overlaySerial, bit: 0, identify: [][2]int{{76, 8}, {78, 2}}, opcodes: []uint8{0x60, 0x61}},
	{word: overlaySerial, bit: 2, identify: [][2]int{{76, 9}, {78, 3}}},
	{word: overlaySerial, bit: 4, identify: [][2]int{{78, 6}}},
	{word: overlayMoreSets, bit: 13, identify: [][2]int{{119, 2}, {120, 2}}, opcodes: []uint8{0x45}},
}

func (o *overlay) hides(feature *option) bool { return o.Hidden[feature.word]>>feature.bit&1 != 0 }

// words returns the fixed IDENTIFY data, as the overlay leaves it.
func (d *Device) words() *Words {
	w, o := d.cfg.Identify, &d.saved.Overlay
	w[63], w[88] = w[63]&^o.Hidden[overlayMultiword], w[88]&^o.Hidden[overlayUltra]
	for i := range options {
		for _, at := range options[i].identify {
			w.setBit(at[0], at[1], w.Has(at[0], at[1]) && !o.hides(&options[i]))
		}
	}
	return &w
}

// log returns the zero Log for one that the drive lacks or the overlay hides.
func (d *Device) log(address uint8) Log {
	for i := range options {
		if d.saved.Overlay.hides(&options[i]) && slices.Contains(options[i].logs, address) {
			return Log{}
		}
	}
	return d.cfg.Logs[address]
}

// capability returns SMART's off-line capability byte, as the overlay leaves it.
func (d *Device) capability() uint8 {
	capability := d.cfg.SMART.Capability
	for i := range options {
		if d.saved.Overlay.hides(&options[i]) {
			capability &^= options[i].capability
		}
	}
	return capability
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

// parseOverlay puts the first word that it cannot take in the high address register, and its bits in the lower two.
func (d *Device) parseOverlay(t *task) (o overlay, ok bool) {
	data := t.receive()
	w := WordsOf(data)
	for _, word := range []int{overlayMultiword, overlayUltra, overlaySets, overlaySerial, overlayMoreSets} {
		o.Hidden[word] = d.cfg.Overlay[word] &^ w[word]
	}
	multiword := o.Hidden[overlayMultiword] & (d.neededModes(&o, overlayMultiword, frontend.ModeMultiword) | 1)
	ultra := o.Hidden[overlayUltra] & d.neededModes(&o, overlayUltra, frontend.ModeUltra)
	sets := o.Hidden[overlaySets] & d.neededSets(&o)
	var word, wrong uint16
	switch last := w.number(3, 4); {
	case uint8(w[255]) == 0xa5 && !bytes.Equal(data, withChecksum(bytes.Clone(data))):
		word = 255
	case w[0] != 1 && w[0] != 2: // the revision
	case multiword != 0:
		word, wrong = overlayMultiword, multiword
	case ultra != 0:
		word, wrong = overlayUltra, ultra
	case last >= d.cfg.Sectors:
		word = 3
	case sets != 0:
		word, wrong = overlaySets, sets
	default:
		o.Sectors = last + 1
		return o, true
	}
	t.exchange.Result.LBA = uint64(word)<<16 | uint64(wrong)
	return o, false
}

// neededModes returns the modes of a class that may not be hidden: all up to the selected one, or the best that stays.
func (d *Device) neededModes(o *overlay, word int, class frontend.Mode) uint16 {
	kept := d.cfg.Overlay[word] &^ o.Hidden[word]
	if d.link.DMA&^7 == class {
		kept |= 1 << (d.link.DMA & 7)
	}
	return 1<<bits.Len16(kept) - 1
}

// neededSets returns the feature sets that may not be hidden: those that are on, and SMART while a part of it stays.
func (d *Device) neededSets(o *overlay) (sets uint16) {
	const smart, smartParts, security = 1 << 0, 1<<1 | 1<<2, 1 << 3
	if d.saved.SMARTOn || d.cfg.Overlay[overlaySets]&^o.Hidden[overlaySets]&smartParts != 0 {
		sets |= smart
	}
	if d.saved.Security.Enabled {
		sets |= security
	}
	return sets
}

func (d *Device) setOverlay(t *task, o overlay) {
	if d.commit(t, func(s *state) { s.Overlay = o }) {
		d.applyOverlay()
		d.restoreLimit()
		w, l := d.words(), &d.link
		l.AutoActivate, l.DevicePower, d.preserve = l.AutoActivate && w.Has(78, 2), l.DevicePower && w.Has(78, 3), d.preserve && w.Has(78, 6)
	}
}
