package pata

import "github.com/ssdsim/ssdsim/frontend"

// Register is an offset in the command block, or 8 more than one in the control block.
type Register uint8

// The registers. Some are one thing when written and another when read.
const (
	Data      Register = 0
	Features  Register = 1
	Error     Register = 1
	Count     Register = 2
	LBALow    Register = 3
	LBAMid    Register = 4
	LBAHigh   Register = 5
	Device    Register = 6
	Command   Register = 7
	Status    Register = 7
	Control   Register = 14
	AltStatus Register = 14
)

// Bits of the control register.
const (
	ControlNoInterrupt = 0x02 // nIEN
	ControlReset       = 0x04 // SRST
	ControlHighBytes   = 0x80 // HOB: read the upper bytes of a 48-bit task file
)

// DeviceSecond is DEV, the bit of the device register that selects device 1.
const DeviceSecond = 0x10

const (
	executeDiagnostic = 0x90
	diagnosticPassed  = 0x01
	floating          = 0xff // what lines that nothing drives read as
)

// taskFile is the registers and the interrupt.
type taskFile struct {
	shown     frontend.Result // writes land here too
	features  uint16
	control   uint8
	second    bool // device 1 is selected
	interrupt bool // pending, whether or not the line shows it
}

func (p *Port) selected() bool { return p.second == p.link.Second }

// Interrupt returns the INTRQ line. Reading Status, writing Command or a reset clears it; nIEN, or
// selecting the other device, only hides it.
func (p *Port) Interrupt() bool {
	return p.interrupt && p.selected() && p.control&ControlNoInterrupt == 0
}

func (p *Port) raise() {
	if p.interrupt = true; p.log != nil && p.Interrupt() {
		p.logf("INTRQ")
	}
}

// Read returns a register. While the device is busy, every register reads as the status. For an absent
// device the status is 00h. Data gives the low byte of [Port.ReadData].
func (p *Port) Read(r Register) uint8 {
	if r == Data {
		return uint8(p.ReadData())
	}
	value := p.read(r)
	if p.log != nil {
		p.logAccess(false, r, value)
	}
	return value
}

func (p *Port) read(r Register) uint8 {
	high := p.control / ControlHighBytes
	switch {
	case r > Status && r != AltStatus:
		return floating
	case r >= Status && !p.selected():
		return 0
	case p.busy():
		return frontend.StatusBusy
	case r == Error:
		return p.shown.Error
	case r == Count:
		return uint8(p.shown.Count >> (8 * high))
	case r == Device:
		return p.shown.Device
	case r == Status:
		p.interrupt = false
	case r != AltStatus:
		return uint8(p.shown.LBA >> (8*uint8(r-LBALow) + 24*high))
	}
	return p.shown.Status
}

// Result reads the whole task file of a device that is not busy, and so clears its interrupt.
func (p *Port) Result(r *frontend.Result) {
	copyResult(r, &p.shown)
	if p.interrupt = false; p.log != nil {
		p.logResult()
	}
}

// Write sets a register, or starts a command. A busy device heeds only Control. A command written
// during DRQ takes the place of the one before. What Features, Count or an LBA register held becomes
// its upper byte, for a 48-bit command.
func (p *Port) Write(r Register, value uint8) {
	if p.log != nil && r != Data {
		p.logAccess(true, r, value)
	}
	if r <= Command {
		p.control &^= ControlHighBytes
	}
	switch {
	case r == Data:
		p.WriteData(uint16(value))
	case r == Control:
		p.writeControl(value)
	case r == Command:
		p.command(value)
	case p.busy():
	case r == Features:
		p.features = p.features<<8 | uint16(value)
	case r == Count:
		p.shown.Count = p.shown.Count<<8 | uint16(value)
	case r == Device:
		p.shown.Device, p.second = value, value&DeviceSecond != 0
	case r < Device:
		shift := 8 * (r - LBALow)
		old := p.shown.LBA >> shift & 0xff
		p.shown.LBA = p.shown.LBA&^(0xff0000ff<<shift) | (old<<24|uint64(value))<<shift
	}
}

func (p *Port) writeControl(value uint8) {
	switch p.control = value; {
	case value&ControlReset != 0 && p.phase != resetting:
		p.restart(frontend.SoftReset)
		p.phase = resetting
	case value&ControlReset == 0 && p.phase == resetting:
		p.phase = recovering
	}
}
