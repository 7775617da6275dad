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

// The words of an overlay.
const (
	overlayRevision  = 0
	overlayMultiword = 1
	overlayUltra     = 2
	overlayLastLBA   = 3 // four words
	overlaySets      = 7
	overlaySerial    = 8
	overlayMoreSets  = 21
)

// option is a feature that an overlay can hide, with all that goes with it.
type option struct {
	word, bit     int
	identify      []Flag
	opcodes, logs []uint8
	capability    uint8 // bits of SMART's
}

var options = []option{
	{word: overlaySets, bit: 0, identify: []Flag{supportsSMART}, opcodes: []uint8{Smart}},
	{
		word: overlaySets, bit: 1, identify: []Flag{supportsSelfTest, selfTestOn},
		logs: []uint8{logTests, logExtendedTests, logSelective}, capability: canTest | canConvey | canSelect,
	},
	{
		word: overlaySets, bit: 2, identify: []Flag{supportsErrorLog, errorLogOn},
		logs: []uint8{logSummaryErrors, logErrors, logExtendedErrors},
	},
	{
		word: overlaySets, bit: 3, identify: []Flag{supportsSecurity, securitySupported, supportsEnhancedErase},
		opcodes: []uint8{opSetPassword, opUnlock, ErasePrepare, opEraseUnit, opFreezeLock, opDisablePassword},
	},
	{word: overlaySets, bit: 6, identify: []Flag{supportsAcoustic, acousticOn}},
	{
		word: overlaySets, bit: 7, identify: []Flag{supportsProtectedArea, protectedAreaOn, supportsMaxSecurity},
		opcodes: []uint8{ReadNativeMaxExt, opSetMaxExt, ReadNativeMax, opSetMax},
	},
	{
		word: overlaySets, bit: 8,
		identify: []Flag{Supports48Bit, lba48On, supportsFlushExt, flushExtOn, SupportsFUA, fuaOn, SupportsNCQ},
		opcodes: []uint8{
			ReadSectorsExt, ReadDMAExt, opReadMultipleExt, ReadQueued, opVerifyExt,
			WriteSectorsExt, WriteDMAExt, opWriteMultipleExt, WriteQueued, WriteDMAFUAExt, opWriteMultipleFUAExt,
			DataSetManagement, FlushCacheExt, ReadNativeMaxExt, opSetMaxExt,
		},
	},
	{word: overlaySets, bit: 11, identify: []Flag{SupportsFUA, fuaOn}, opcodes: []uint8{WriteDMAFUAExt, opWriteMultipleFUAExt}},
	{word: overlaySets, bit: 12, logs: []uint8{logSelective}, capability: canSelect},
	{word: overlaySets, bit: 13, capability: canConvey},
	{word: overlaySerial, bit: 0, identify: []Flag{SupportsNCQ, supportsAutoActivate}, opcodes: []uint8{ReadQueued, WriteQueued}},
	{word: overlaySerial, bit: 2, identify: []Flag{supportsHostLinkPower, supportsDeviceLinkPower}},
	{word: overlaySerial, bit: 4, identify: []Flag{supportsPreservation}},
	{
		word: overlayMoreSets, bit: 13, identify: []Flag{supportsWriteUncorrectable, writeUncorrectableOn},
		opcodes: []uint8{opWriteUncorrectable},
	},
}

func (o *overlay) hides(feature *option) bool { return o.Hidden[feature.word]>>feature.bit&1 != 0 }

// words returns the fixed IDENTIFY data, as the overlay leaves it.
func (d *Device) words() *Words {
	w := d.cfg.Identify
	o := &d.saved.Overlay
	w[wordMultiwordModes] &^= o.Hidden[overlayMultiword]
	w[WordUltraModes] &^= o.Hidden[overlayUltra]
	for i := range options {
		if !o.hides(&options[i]) {
			continue
		}
		for _, flag := range options[i].identify {
			w.announce(flag, false)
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
	d.native = min(cmp.Or(d.saved.Overlay.Sectors, d.cfg.Sectors), d.cfg.Sectors)
	d.supported = d.cfg.Opcodes
	d.supported[DataSetManagement] = d.cfg.Trim && d.supported[ReadDMAExt]
	for code := range d.supported {
		d.supported[code] = d.supported[code] && d.opcodes[code].run != nil
	}
	for i := range options {
		for _, code := range options[i].opcodes {
			d.supported[code] = d.supported[code] && !d.saved.Overlay.hides(&options[i])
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
	if !d.overlayFrozen {
		switch uint8(c.Features) {
		case overlayIdentify:
			return pioIn(1)
		case overlaySet:
			return pioOut(1)
		}
	}
	return frontend.Plan{}
}

// configure is DEVICE CONFIGURATION. An overlay cannot change under a protected area, whose size it could move.
func (d *Device) configure(t *task) {
	applied := d.saved.Overlay.Sectors != 0
	protected := d.accessible < d.native || d.saved.Limit != 0
	switch feature := t.feature(); {
	case d.overlayFrozen:
		t.abort()
	case feature == overlayFreeze:
		d.overlayFrozen = true
	case feature == overlayIdentify:
		w := d.cfg.Overlay
		w.setNumber(overlayLastLBA, 4, d.cfg.Sectors-1)
		t.reply(w.withIntegrityWord())
	case feature == overlaySet:
		o, ok := d.parseOverlay(t)
		if !ok || applied || protected {
			t.abort()
			return
		}
		d.setOverlay(t, o)
	case feature == overlayRestore && applied && !protected:
		d.setOverlay(t, overlay{})
	default:
		t.abort()
	}
}

// parseOverlay puts the first word that it cannot take in the high address register, and its bits in the lower two.
func (d *Device) parseOverlay(t *task) (o overlay, ok bool) {
	data := t.receive()
	w := WordsOf(data)
	for _, word := range []int{overlayMultiword, overlayUltra, overlaySets, overlaySerial, overlayMoreSets} {
		o.Hidden[word] = d.cfg.Overlay[word] &^ w[word]
	}
	const modeZero = 1 << 0 // every drive with DMA has it
	multiword := o.Hidden[overlayMultiword] & (d.neededModes(&o, overlayMultiword, frontend.ModeMultiword) | modeZero)
	ultra := o.Hidden[overlayUltra] & d.neededModes(&o, overlayUltra, frontend.ModeUltra)
	sets := o.Hidden[overlaySets] & d.neededSets(&o)
	var word, wrong uint16
	switch last := w.number(overlayLastLBA, 4); {
	case uint8(w[wordIntegrity]) == integritySignature && !bytes.Equal(data, withChecksum(bytes.Clone(data))):
		word = wordIntegrity
	case w[overlayRevision] != 1 && w[overlayRevision] != 2:
		word = overlayRevision
	case multiword != 0:
		word, wrong = overlayMultiword, multiword
	case ultra != 0:
		word, wrong = overlayUltra, ultra
	case last >= d.cfg.Sectors:
		word = overlayLastLBA
	case sets != 0:
		word, wrong = overlaySets, sets
	default:
		o.Sectors = last + 1
		return o, true
	}
	t.exchange.Result.LBA = packWords(wrong, word)
	return o, false
}

// neededModes returns the modes of a class that may not be hidden: all up to the selected one, or the best that stays.
func (d *Device) neededModes(o *overlay, word int, class frontend.Mode) uint16 {
	kept := d.cfg.Overlay[word] &^ o.Hidden[word]
	if modeClass(d.link.DMA) == class {
		kept |= 1 << modeNumber(d.link.DMA)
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
	d.saveSetting(t, func(s *state) { s.Overlay = o })
	if t.failed() {
		return
	}
	d.applyOverlay()
	d.restoreMaxAddress()
	// A feature that is now hidden could never be switched off.
	w := d.words()
	d.link.AutoActivate = d.link.AutoActivate && w.Announces(supportsAutoActivate)
	d.link.DevicePower = d.link.DevicePower && w.Announces(supportsDeviceLinkPower)
	d.preserve = d.preserve && w.Announces(supportsPreservation)
}
