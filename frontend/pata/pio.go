package pata

import (
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// wordTransfer is PIO data that passes through the data register. The command layer sees one burst:
// data in is fetched before the first word, and data out is handed over after the last.
type wordTransfer struct {
	active          bool
	plan            frontend.Plan
	bytes           []byte
	at              int  // the next byte
	blockEnd        int  // where DRQ drops
	end             int  // of all that is to move
	endsInBadSector bool // the last block holds the sector that failed
}

func (w *wordTransfer) blockSectors() int { return int(max(w.plan.Block, 1)) }

func (p *Port) beginWords(plan frontend.Plan) {
	w := &p.words
	size := int(plan.Sectors)*media.SectorSize + plan.Extra
	*w = wordTransfer{active: true, plan: plan, bytes: slices.Grow(w.bytes[:0], size)[:size], end: size}
	clear(w.bytes) // a failed read must not offer an earlier command's data
	if plan.Out {
		p.openBlock(pioOut) // with no interrupt: the host polls for the first block
		return
	}
	p.start(media.Data{Bytes: w.bytes})
}

// offerWords begins to hand out what a command has read.
func (p *Port) offerWords() {
	if x := &p.exchange; x.Result.Status&frontend.StatusError != 0 {
		p.words.cutShort(x)
	}
	p.nextBlock()
}

// cutShort ends a failed read with the last block that has any of its sectors.
func (w *wordTransfer) cutShort(x *frontend.Exchange) {
	moved := int(x.Moved)
	block := w.blockSectors()
	// The count register holds the sectors left, the bad one included, so a sum too great by one has it twice.
	badSectorMoved := uint8(x.Moved+uint32(x.Result.Count)-w.plan.Sectors) == 1
	w.endsInBadSector = moved%block != 0 || badSectorMoved
	if offered := (moved + block - 1) / block * block; offered < int(w.plan.Sectors) {
		w.end = offered * media.SectorSize
	}
}

// nextBlock ends the BSY before a block, or before the error that comes in place of one.
func (p *Port) nextBlock() {
	switch w := &p.words; {
	case w.plan.Out:
		p.openBlock(pioOut)
	case w.at == w.end:
		p.showResult()
	default:
		p.openBlock(pioIn)
		if w.endsInBadSector && w.blockEnd == w.end { // the error shows before the block that has the bad sector is read
			p.registers = p.exchange.Result
			p.registers.Status |= frontend.StatusDRQ
		}
	}
	p.raiseInterrupt()
}

func (p *Port) openBlock(phase phase) {
	w := &p.words
	w.blockEnd = w.at + w.blockSectors()*media.SectorSize
	if w.blockEnd+w.plan.Extra >= w.end { // the last block may be short, or have ECC bytes after it
		w.blockEnd = w.end
	}
	p.assertDRQ(phase)
}

// nextAccess returns the bytes of the next access: one in 8-bit mode or after the sector of a long command, else two.
func (p *Port) nextAccess() []byte {
	w := &p.words
	width := 2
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
	for i, b := range p.nextAccess() {
		word |= uint16(b) << (8 * i)
	}
	if p.words.at == p.words.blockEnd {
		p.endBlockIn()
	}
	return word
}

func (p *Port) endBlockIn() {
	w := &p.words
	p.logf("read  Data up to byte %d", w.at)
	errorToCome := p.exchange.Result.Status&frontend.StatusError != 0 && !w.endsInBadSector
	if w.at < w.end || errorToCome {
		p.phase = betweenBlocks
		return
	}
	p.showResult() // with no interrupt: the host knows that it has read the last word
}

// WriteData writes the data register. Without DRQ for data out, it does nothing.
func (p *Port) WriteData(word uint16) {
	if p.phase != pioOut || !p.selected() {
		return
	}
	copy(p.nextAccess(), []byte{uint8(word), uint8(word >> 8)})
	if p.words.at == p.words.blockEnd {
		p.endBlockOut()
	}
}

func (p *Port) endBlockOut() {
	w := &p.words
	p.logf("write Data up to byte %d", w.at)
	if w.at == w.end {
		p.start(media.Data{Bytes: w.bytes})
		return
	}
	p.phase = betweenBlocks
}
