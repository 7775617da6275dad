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
	registers frontend.Result // as the host reads them; its writes land here too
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

func (p *Port) raiseInterrupt() {
	p.interrupt = true
	if p.log != nil && p.Interrupt() {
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

// lbaShifts returns where the lower and the upper byte of LBALow, LBAMid or LBAHigh lie in an address.
func lbaShifts(r Register) (lower, upper uint) {
	lower = 8 * uint(r-LBALow)
	return lower, lower + 24
}

func (p *Port) read(r Register) uint8 {
	highBytes := p.control&ControlHighBytes != 0
	switch {
	case r > Status && r != AltStatus:
		return floating
	case r >= Status && !p.selected(): // device 0 answers for an absent device 1
		return 0
	case p.busy():
		return frontend.StatusBusy
	}
	switch r {
	case Error:
		return p.registers.Error
	case Count:
		if highBytes {
			return uint8(p.registers.Count >> 8)
		}
		return uint8(p.registers.Count)
	case Device:
		return p.registers.Device
	case Status:
		p.interrupt = false
		return p.registers.Status
	case AltStatus:
		return p.registers.Status
	}
	lower, upper := lbaShifts(r)
	if highBytes {
		return uint8(p.registers.LBA >> upper)
	}
	return uint8(p.registers.LBA >> lower)
}

// Result reads the whole task file of a device that is not busy, and so clears its interrupt.
func (p *Port) Result(r *frontend.Result) {
	copyResult(r, &p.registers)
	p.interrupt = false
	if p.log != nil {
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
		p.control &^= ControlHighBytes // any write to the command block does, so that a 28-bit host never meets HOB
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
		p.registers.Count = p.registers.Count<<8 | uint16(value)
	case r == Device:
		p.registers.Device = value
		p.second = value&DeviceSecond != 0
	case r < Device:
		p.writeLBA(r, value)
	}
}

func (p *Port) writeLBA(r Register, value uint8) {
	lower, upper := lbaShifts(r)
	old := uint8(p.registers.LBA >> lower)
	p.registers.LBA = withByte(p.registers.LBA, upper, old)
	p.registers.LBA = withByte(p.registers.LBA, lower, value)
}

func withByte(n uint64, shift uint, value uint8) uint64 {
	return n&^(0xff<<shift) | uint64(value)<<shift
}

// writeControl acts on the edges of SRST: setting it resets the device, and clearing it lets that finish.
func (p *Port) writeControl(value uint8) {
	p.control = value
	switch reset := value&ControlReset != 0; {
	case reset && p.phase != resetting:
		p.resetDevice(frontend.SoftReset)
		p.phase = resetting
	case !reset && p.phase == resetting:
		p.phase = recovering
	}
}
