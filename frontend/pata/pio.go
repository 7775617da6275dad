package pata

import (
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// wordTransfer is PIO data that passes through the data register. The command layer sees one burst:
// data in is fetched before the first word, and data out is handed over after the last.
type wordTransfer struct {
	active   bool
	plan     frontend.Plan
	bytes    []byte
	at       int  // the next byte
	blockEnd int  // where DRQ drops
	end      int  // of all that is to move
	flawed   bool // the last block holds the sector that failed
}

func (w *wordTransfer) blockSectors() int { return int(max(w.plan.Block, 1)) }

func (p *Port) beginWords(plan frontend.Plan) {
	w, size := &p.words, int(plan.Sectors)*media.SectorSize+plan.Extra
	*w = wordTransfer{active: true, plan: plan, bytes: slices.Grow(w.bytes[:0], size)[:size], end: size}
	clear(w.bytes) // a failed read must not offer an earlier command's data
	if plan.Out {
		p.openBlock(pioOut) // with no interrupt
		return
	}
	p.start(media.Data{Bytes: w.bytes})
}

// offerWords begins to hand out what a command has read.
func (p *Port) offerWords() {
	w, x := &p.words, &p.exchange
	if x.Result.Status&frontend.StatusError != 0 {
		moved, block := int(x.Moved), w.blockSectors()
		// The count register holds the sectors left, the bad one included, so a sum too great by one has it twice.
		w.flawed = moved%block != 0 || uint8(x.Moved+uint32(x.Result.Count)-w.plan.Sectors) == 1
		if offered := (moved + block - 1) / block * block; offered < int(w.plan.Sectors) {
			w.end = offered * media.SectorSize
		}
	}
	p.nextBlock()
}

// nextBlock ends the BSY before a block, or before the error that comes in place of one.
func (p *Port) nextBlock() {
	switch w := &p.words; {
	case w.plan.Out:
		p.openBlock(pioOut)
	case w.at == w.end:
		p.conclude()
	default:
		if p.openBlock(pioIn); w.flawed && w.blockEnd == w.end {
			p.shown = p.exchange.Result
			p.shown.Status |= frontend.StatusDRQ
		}
	}
	p.raise()
}

func (p *Port) openBlock(phase phase) {
	w := &p.words
	if w.blockEnd = w.at + w.blockSectors()*media.SectorSize; w.blockEnd+w.plan.Extra >= w.end {
		w.blockEnd = w.end
	}
	p.request(phase)
}

// take returns the bytes of the next access: one in 8-bit mode or after the sector of a long command, else two.
func (p *Port) take() []byte {
	w, width := &p.words, 2
	if p.link.EightBit || w.at >= int(w.plan.Sectors)*media.SectorSize {
		width = 1
	}
	w.at += width
	return w.bytes[w.at-width : w.at]
}

// ReadData reads the data register. Without DRQ for data in, it returns all ones.
func (p *Port) ReadData() (word uint16) {
	if p.phase != pioIn || !p.selected() {
		return floating<<8 | floating
	}
	for i, b := range p.take() {
		word |= uint16(b) << (8 * i)
	}
	if w := &p.words; w.at == w.blockEnd {
		p.logf("read  Data up to byte %d", w.at)
		if failed := p.exchange.Result.Status&frontend.StatusError != 0; w.at < w.end || failed && !w.flawed {
			p.phase = between
		} else {
			p.conclude() // with no interrupt
		}
	}
	return word
}

// WriteData writes the data register. Without DRQ for data out, it does nothing.
func (p *Port) WriteData(word uint16) {
	if p.phase != pioOut || !p.selected() {
		return
	}
	copy(p.take(), []byte{uint8(word), uint8(word >> 8)})
	if w := &p.words; w.at == w.blockEnd {
		p.logf("write Data up to byte %d", w.at)
		if p.phase = between; w.at == w.end {
			p.start(media.Data{Bytes: w.bytes})
		}
	}
}
