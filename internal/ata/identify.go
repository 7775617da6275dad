package ata

import (
	"encoding/binary"
	"fmt"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

const max28 = 1<<28 - 1

// Words is IDENTIFY DEVICE data.
type Words [256]uint16

// Has reports whether a bit of a word is set.
func (w *Words) Has(word, bit int) bool { return w[word]>>bit&1 != 0 }

func (w *Words) setBit(word, bit int, on bool) {
	if w[word] &^= 1 << bit; on {
		w[word] |= 1 << bit
	}
}

func (w *Words) setNumber(word, words int, n uint64) {
	for i := range words {
		w[word+i] = uint16(n >> (16 * i))
	}
}

func (w *Words) setText(word, words int, text string) {
	text = fmt.Sprintf("%-*s", 2*words, text)
	for i := range words {
		w[word+i] = uint16(text[2*i])<<8 | uint16(text[2*i+1])
	}
}

// Sectors returns the capacity that the words announce.
func (w *Words) Sectors() uint64 {
	if w.Has(83, 10) {
		return uint64(w[100]) | uint64(w[101])<<16 | uint64(w[102])<<32
	}
	return uint64(w[60]) | uint64(w[61])<<16
}

func (d *Device) identify(t *task) {
	w := Words(d.cfg.Identify)
	w.setText(10, 10, d.cfg.Serial)
	w.setText(23, 4, d.cfg.Firmware)
	w.setText(27, 20, d.cfg.Model)
	track := uint64(w[3]) * uint64(w[6])
	w[1] = uint16(min(d.cfg.Sectors/max(track, 1), 16383))
	w[54], w[55], w[56] = w[1], w[3], w[6]
	w.setNumber(57, 2, uint64(w[1])*track)
	w.setNumber(60, 2, min(d.cfg.Sectors, max28))
	if w.Has(83, 10) {
		w.setNumber(100, 4, d.cfg.Sectors)
	}
	w.setBit(85, 5, d.writeCache)
	w.setBit(dmaWord(d.link.DMA), 8+int(d.link.DMA&7), true)
	if d.cfg.Trim {
		w[69], w[105], w[169] = w[69]|1<<14|1<<5, 8, 1 // trimmed sectors always read as zeros
	}
	w[255] = 0xa5
	data, _ := binary.Append(nil, binary.LittleEndian, &w)
	d.reply(t, withChecksum(data))
}

// withChecksum sets a sector's last byte so that all its bytes add up to zero.
func withChecksum(sector []byte) []byte {
	sector[media.SectorSize-1] = 0
	for _, b := range sector[:media.SectorSize-1] {
		sector[media.SectorSize-1] -= b
	}
	return sector
}

func dmaWord(m frontend.Mode) int {
	if m&^7 == frontend.ModeUltra {
		return 88
	}
	return 63
}

// SetTransferMode is the feature of SET FEATURES that takes a [frontend.Mode] in the count.
const SetTransferMode = 0x03

func (d *Device) setFeatures(t *task) {
	c, words := &t.exchange.Command, (*Words)(&d.cfg.Identify)
	switch mode := frontend.Mode(c.Count); {
	case uint8(c.Features) != SetTransferMode:
		t.fail(frontend.ErrorAborted)
	case mode >= frontend.ModePIO && mode <= frontend.ModePIO+4:
		d.link.PIO = mode
	case (mode&^7 == frontend.ModeUltra || mode&^7 == frontend.ModeMultiword) && words.Has(dmaWord(mode), int(mode&7)):
		d.link.DMA = mode
	default:
		t.fail(frontend.ErrorAborted)
	}
	d.finish(t)
}
