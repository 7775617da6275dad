package pata

import (
	"fmt"
	"io"
	"time"

	"github.com/ssdsim/ssdsim/frontend"
)

// Log prints every register access, transfer, interrupt and reset to w, or stops if w is nil.
// The data register gets one line for each block.
func (p *Port) Log(w io.Writer) { p.log = w }

func (p *Port) logf(format string, args ...any) {
	if p.log != nil {
		fmt.Fprintf(p.log, "%d.%09d %s\n", p.now/time.Second, p.now%time.Second, fmt.Sprintf(format, args...))
	}
}

// registerNames gives each register's name when read and when written.
var registerNames = map[Register][2]string{
	Error: {"Error", "Features"}, Count: {"Count", "Count"}, Device: {"Device", "Device"},
	LBALow: {"LBALow", "LBALow"}, LBAMid: {"LBAMid", "LBAMid"}, LBAHigh: {"LBAHigh", "LBAHigh"},
	Status: {"Status", "Command"}, AltStatus: {"AltStatus", "Control"},
}

func (p *Port) logAccess(write bool, r Register, value uint8) {
	switch names, ok := registerNames[r]; {
	case ok && write:
		p.logf("write %-9s %02X", names[1], value)
	case ok:
		p.logf("read  %-9s %02X", names[0], value)
	}
}

// logIssue prints the writes that Issue stands for. Upper bytes are left out if all are zero.
func (p *Port) logIssue() {
	c := &p.exchange.Command
	write := func(features, count uint16, lba uint64) {
		for i, value := range []uint8{uint8(features), uint8(count), uint8(lba), uint8(lba >> 8), uint8(lba >> 16)} {
			p.logAccess(true, Features+Register(i), value)
		}
	}
	p.logAccess(true, Device, c.Device)
	if (c.Features|c.Count)>>8 != 0 || c.LBA>>24 != 0 {
		write(c.Features>>8, c.Count>>8, c.LBA>>24)
	}
	write(c.Features, c.Count, c.LBA)
	p.logAccess(true, Command, c.Opcode)
}

// logResult prints the reads that Result stands for.
func (p *Port) logResult() {
	r := &p.registers
	for i, value := range []uint8{r.Error, uint8(r.Count), uint8(r.LBA), uint8(r.LBA >> 8), uint8(r.LBA >> 16), r.Device, r.Status} {
		p.logAccess(false, Error+Register(i), value)
	}
}

// logTransfer prints the bursts of a command that has ended, as one.
func (p *Port) logTransfer() {
	x := &p.exchange
	switch protocol, moved := p.protocols[x.Command.Opcode], p.Moved(); {
	case x.Corrupt && x.Result.Error&frontend.ErrorCRC != 0:
		p.logf("UDMA%d bad crc", p.link.DMA&modeNumberMask)
	case moved == 0 || p.words.active: // the data register has lines of its own
	case protocol < frontend.DMA:
		p.logf("PIO%d bytes=%d", p.link.PIO&modeNumberMask, moved)
	case !ultra(p.link, protocol):
		p.logf("MDMA%d bytes=%d", p.link.DMA&modeNumberMask, moved)
	case len(x.Data.Bytes) < moved:
		p.logf("UDMA%d bytes=%d", p.link.DMA&modeNumberMask, moved)
	default:
		p.logf("UDMA%d bytes=%d crc=%04X", p.link.DMA&modeNumberMask, moved, crc(x.Data.Bytes[:moved]))
	}
}
