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
	commandNoLine      = 1 << 10
	statusInterrupt    = 1 << 3
	statusCapabilities = 1 << 4
	capabilityMSI      = 0x05
	interruptPage      = 0xfee // the top 12 bits of every MSI address
)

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
	f.driveLine()
	f.device.Reset()
}

func (f *Function) resetConfig() {
	id := &f.identity
	define := func(offset int, value, writable uint32) {
		binary.LittleEndian.PutUint32(f.config[offset:], value)
		binary.LittleEndian.PutUint32(f.writable[offset:], writable)
	}
	define(0, uint32(id.Device)<<16|uint32(id.Vendor), 0)
	define(regCommand, 0, commandIO|commandMemory|commandMaster|commandNoLine)
	define(regClass, id.Class<<8, 0)
	define(regCacheLine, 0, 0xffff)
	define(regSubsystem, f.dword(0), 0)
	define(regLine, 0, 0xff)
	f.config[regPin] = 1
	for i, bar := range id.BARs {
		if define(regBAR+4*i, 0, -bar.Size); bar.IO {
			f.config[regBAR+4*i] = 1
		}
	}
	for i, value := range id.Settings {
		f.config[regSettings+i], f.writable[regSettings+i] = value, 0xff
	}
	if id.MSI {
		f.config[regStatus], f.config[regCapabilities] = statusCapabilities, regMSI
		define(regMSI, capabilityMSI, 1<<16)
		define(regMSIAddress, 0, ^uint32(3))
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
	return f.dword(int(offset&^3)) >> (offset % 4 * 8) & Ones(size)
}

// WriteConfig writes the configuration space.
func (f *Function) WriteConfig(offset uint32, size int, value uint32) {
	if !wellFormed(uint64(offset), size) || offset >= uint32(len(f.config)) {
		return
	}
	for i := range uint32(size) {
		mask := f.writable[offset+i]
		f.config[offset+i] = f.config[offset+i]&^mask | uint8(value>>(8*i))&mask
	}
	f.driveLine()
}

func (f *Function) decode(io bool, address uint64, size int) (index int, offset uint32, ok bool) {
	if !wellFormed(address, size) || io && !f.enabled(commandIO) || !io && !f.enabled(commandMemory) {
		return 0, 0, false
	}
	for i, bar := range f.identity.BARs {
		if offset := address - uint64(f.dword(regBAR+4*i)&-bar.Size); bar.IO == io && offset < uint64(bar.Size) {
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
	f.driveLine()
	if address := f.dword(regMSIAddress); pending && f.usesMSI() && f.enabled(commandMaster) && address>>20 == interruptPage {
		f.host.Message(address, f.dword(regMSIData))
	}
}

func (f *Function) usesMSI() bool { return f.config[regMSIControl]&1 != 0 }

func (f *Function) driveLine() {
	asserted := f.pending && !f.usesMSI() && !f.enabled(commandNoLine)
	if asserted == f.asserted {
		return
	}
	if f.asserted = asserted; asserted {
		f.line = f.config[regLine]
	}
	f.host.SetLine(f.line, asserted)
}
