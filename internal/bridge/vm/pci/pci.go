// Package pci is a PCI function: its configuration space, its address decoding, its interrupts and its
// access to memory. It knows neither the device behind it nor the emulator in front.
package pci

import "encoding/binary"

// Host is the machine that a function is plugged into.
type Host interface {
	Memory
	// SetLine drives INTA#, which the firmware has routed to the given interrupt line.
	SetLine(line uint8, asserted bool)
	// Message delivers an MSI. Its address is always that of an x86 interrupt controller.
	Message(address, data uint32)
}

// Device is the registers behind a function's BARs. An access has 1, 2 or 4 bytes, and is aligned.
type Device interface {
	Read(bar int, offset uint32, size int) uint32
	Write(bar int, offset uint32, size int, value uint32)
	Reset()
}

// BAR is a range of registers. Its size is a power of two from 16 up, or zero if it is absent.
type BAR struct {
	Size uint32
	IO   bool
}

// Identity is the fixed part of a configuration space.
type Identity struct {
	Vendor, Device uint16
	Class          uint32
	BARs           [6]BAR
	MSI            bool
	// Settings are the first values of writable bytes from 40h on, which have no effect.
	Settings []byte
}

// Offsets in the configuration space.
const (
	regVendor       = 0x00
	regCommand      = 0x04
	regStatus       = 0x06
	regClass        = 0x08
	regCacheLine    = 0x0c
	regBAR          = 0x10
	regSubsystem    = 0x2c
	regCapabilities = 0x34
	regLine         = 0x3c
	regPin          = 0x3d
	regSettings     = 0x40
	regMSI          = 0x80
	regMSIControl   = 0x82
	regMSIAddress   = 0x84
	regMSIData      = 0x88
)

const (
	commandIO          = 1 << 0
	commandMemory      = 1 << 1
	commandMaster      = 1 << 2
	commandINTxDisable = 1 << 10
	statusInterrupt    = 1 << 3
	statusCapabilities = 1 << 4
	capabilityMSI      = 0x05
	barIO              = 1 << 0
	pinINTA            = 1
	msiEnable          = 1 << 0 // in the control register
	msiControlShift    = 8 * (regMSIControl - regMSI)
	msiAlignMask       = 4 - 1
)

// isInterruptAddress reports whether an address is that of an x86 interrupt controller.
func isInterruptAddress(address uint32) bool { return address >= 0xfee00000 && address <= 0xfeefffff }

// barRegister returns the offset of the nth BAR.
func barRegister(n int) int { return regBAR + 4*n }

// addressMask has the bits of a BAR that can be written, from which a guest works out its size.
func (b BAR) addressMask() uint32 { return ^(b.Size - 1) }

// Function is a device's place on the bus. It is for one goroutine at a time.
type Function struct {
	host             Host
	device           Device
	identity         Identity
	config, writable [256]byte
	pending          bool  // the device wants an interrupt
	asserted         bool  // INTA#
	line             uint8 // on which it was asserted
}

// New returns a function as it is after a reset. It does not reset the device.
func New(host Host, identity Identity, device Device) *Function {
	f := &Function{host: host, device: device, identity: identity}
	f.resetConfig()
	return f
}

// Reset is the bus's reset, which reaches the device too.
func (f *Function) Reset() {
	f.pending = false
	f.resetConfig()
	f.updateINTx()
	f.device.Reset()
}

func (f *Function) resetConfig() {
	id := &f.identity
	define := func(offset int, value, writable uint32) {
		binary.LittleEndian.PutUint32(f.config[offset:], value)
		binary.LittleEndian.PutUint32(f.writable[offset:], writable)
	}
	define(regVendor, uint32(id.Device)<<16|uint32(id.Vendor), 0)
	define(regCommand, 0, commandIO|commandMemory|commandMaster|commandINTxDisable)
	define(regClass, id.Class<<8, 0) // above a revision of 0
	define(regCacheLine, 0, 0xffff)
	define(regSubsystem, f.dword(regVendor), 0)
	define(regLine, 0, 0xff)
	f.config[regPin] = pinINTA
	for i, bar := range id.BARs {
		define(barRegister(i), 0, bar.addressMask())
		if bar.IO {
			f.config[barRegister(i)] = barIO
		}
	}
	for i, value := range id.Settings {
		f.config[regSettings+i] = value
		f.writable[regSettings+i] = 0xff
	}
	if id.MSI {
		f.config[regStatus] = statusCapabilities
		f.config[regCapabilities] = regMSI
		define(regMSI, capabilityMSI, msiEnable<<msiControlShift)
		define(regMSIAddress, 0, ^uint32(msiAlignMask))
		define(regMSIData, 0, 0xffff)
	}
}

func (f *Function) dword(offset int) uint32 { return binary.LittleEndian.Uint32(f.config[offset:]) }

func (f *Function) enabled(command uint32) bool { return f.dword(regCommand)&command != 0 }

// Ones is what a read of that many bytes returns if nothing answers it.
func Ones(size int) uint32 { return 1<<(8*uint(size)) - 1 }

func wellFormed(address uint64, size int) bool {
	return (size == 1 || size == 2 || size == 4) && address%uint64(size) == 0
}

// ReadConfig reads the configuration space.
func (f *Function) ReadConfig(offset uint32, size int) uint32 {
	if !wellFormed(uint64(offset), size) || offset >= uint32(len(f.config)) {
		return Ones(size)
	}
	var value [4]byte
	copy(value[:size], f.config[offset:])
	return binary.LittleEndian.Uint32(value[:])
}

// WriteConfig writes the configuration space.
func (f *Function) WriteConfig(offset uint32, size int, value uint32) {
	if !wellFormed(uint64(offset), size) || offset >= uint32(len(f.config)) {
		return
	}
	var written [4]byte
	binary.LittleEndian.PutUint32(written[:], value)
	for i, b := range written[:size] {
		at := int(offset) + i
		mask := f.writable[at]
		f.config[at] = f.config[at]&^mask | b&mask
	}
	f.updateINTx() // the write may have masked INTA#, or turned MSI on or off
}

func (f *Function) decode(io bool, address uint64, size int) (index int, offset uint32, ok bool) {
	if !wellFormed(address, size) || io && !f.enabled(commandIO) || !io && !f.enabled(commandMemory) {
		return 0, 0, false
	}
	for i, bar := range f.identity.BARs {
		base := uint64(f.dword(barRegister(i)) & bar.addressMask())
		offset := address - base // one below the base wraps round, and so is out of range too
		if bar.IO == io && offset < uint64(bar.Size) {
			return i, uint32(offset), true
		}
	}
	return 0, 0, false
}

// Read reads an I/O port or a memory address.
func (f *Function) Read(io bool, address uint64, size int) uint32 {
	if bar, offset, ok := f.decode(io, address, size); ok {
		return f.device.Read(bar, offset, size) & Ones(size)
	}
	return Ones(size)
}

// Write writes an I/O port or a memory address.
func (f *Function) Write(io bool, address uint64, size int, value uint32) {
	if bar, offset, ok := f.decode(io, address, size); ok {
		f.device.Write(bar, offset, size, value&Ones(size))
	}
}

// Interrupt sets whether the device wants attention. The line follows it; an MSI is sent when it rises.
func (f *Function) Interrupt(pending bool) {
	if pending == f.pending {
		return
	}
	f.pending = pending
	f.config[regStatus] ^= statusInterrupt
	f.updateINTx()
	// An MSI is a write to memory, so it needs bus mastering.
	address := f.dword(regMSIAddress)
	if pending && f.usesMSI() && f.enabled(commandMaster) && isInterruptAddress(address) {
		f.host.Message(address, f.dword(regMSIData))
	}
}

func (f *Function) usesMSI() bool { return f.config[regMSIControl]&msiEnable != 0 }

func (f *Function) updateINTx() {
	asserted := f.pending && !f.usesMSI() && !f.enabled(commandINTxDisable)
	if asserted == f.asserted {
		return
	}
	f.asserted = asserted
	if asserted { // it must fall on the line on which it rose, even if the guest has changed the register since
		f.line = f.config[regLine]
	}
	f.host.SetLine(f.line, asserted)
}
