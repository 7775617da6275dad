// Package ahci is an AHCI controller with one port, in front of a SATA drive.
//
// A command that is not queued ends within the access that issues it. Queued ones wait for
// [Controller.Finish], so that the drive has a queue to choose from.
package ahci

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/media"
)

// The registers of the controller and of port 0, under the specification's names.
const (
	regCAP  = 0x00
	regGHC  = 0x04
	regIS   = 0x08
	regPI   = 0x0c
	regVS   = 0x10
	pxCLB   = 0x100
	pxCLBU  = 0x104
	pxFB    = 0x108
	pxFBU   = 0x10c
	pxIS    = 0x110
	pxIE    = 0x114
	pxCMD   = 0x118
	pxTFD   = 0x120
	pxSIG   = 0x124
	pxSSTS  = 0x128
	pxSCTL  = 0x12c
	pxSACT  = 0x134
	pxCI    = 0x138
	version = 0x10200
)

// capabilities is 64-bit addresses, NCQ, command list override, 3 Gb/s, AHCI only, PIO of several blocks, and 32 slots.
const capabilities = 1<<31 | 1<<30 | 1<<24 | 2<<20 | 1<<18 | 1<<15 | 31<<8

// Bits of GHC.
const (
	ghcReset      = 1 << 0
	ghcInterrupts = 1 << 1
	ghcAHCI       = 1 << 31
)

// Bits of PxCMD.
const (
	cmdStart     = 1 << 0
	cmdPowered   = 1<<1 | 1<<2 // spun up and on, for good
	cmdOverride  = 1 << 3
	cmdReceive   = 1 << 4
	cmdReceiving = 1 << 14
	cmdRunning   = 1 << 15
)

// Bits of PxIS and PxIE.
const (
	eventRegister   = 1 << 0
	eventPIOSetup   = 1 << 1
	eventDeviceBits = 1 << 3
	eventRegion     = 1 << 5
	errorInterface  = 1 << 27
	errorHostBus    = 1 << 29
	errorTaskFile   = 1 << 30
	eventsDefined   = 0xfdc000ff
)

// Values of the DET fields of PxSCTL and PxSSTS.
const (
	detReset   = 1
	detOnline  = 3
	detOffline = 4
)

const (
	noSlot     = -1
	statusHeld = frontend.StatusBusy | frontend.StatusDRQ
)

// Controller is the host bus adapter. It is for one goroutine at a time.
type Controller struct {
	function *pci.Function
	port     *sata.Port

	commandList, receivedFIS uint64 // a reset keeps these two
	state
}

type state struct {
	interrupts, latched bool // GHC.IE and IS
	events, eventMask   uint32
	started, receiving  bool
	halted              bool // by an error, until the guest stops the port
	status, errorBits   uint8
	signature           uint32
	wantsSignature      bool
	unposted            []byte // the FIS with the signature, until there is a receive area for it
	linkControl         uint32
	active, issued      uint32 // PxSACT and PxCI

	slots   [32]slot
	last    int    // the slot that was sent last, or noSlot since the port was stopped
	current int    // the same, until the device clears BSY
	moving  int    // the slot to which Data FISes belong
	queued  uint32 // the slots that the device has accepted and not finished
}

// New puts a controller in front of a port, which it takes over and resets.
func New(host pci.Host, port *sata.Port) *Controller {
	c := &Controller{port: port}
	// Drivers go by the class. The identifiers are an ICH9's, which needs no quirk, as QEMU's own are.
	identity := pci.Identity{Vendor: 0x8086, Device: 0x2922, Class: 0x010601, BARs: [6]pci.BAR{5: {Size: 0x1000}}, MSI: true}
	c.function = pci.New(host, identity, c)
	port.Watch(c.receive)
	c.Reset()
	return c
}

// Function returns the controller's place on the bus.
func (c *Controller) Function() *pci.Function { return c.function }

// Reset implements [pci.Device]. Without staggered spin-up, it sends COMRESET.
func (c *Controller) Reset() {
	c.state = state{current: noSlot, moving: noSlot, last: noSlot}
	c.dropLink()
	c.raiseLink()
	c.signal()
}

// Queued returns a bit for each command that waits for [Controller.Finish].
func (c *Controller) Queued() uint32 { return c.queued }

// Finish runs the queued commands to their end.
func (c *Controller) Finish() {
	c.await(media.Never)
	c.queued = 0
	c.signal()
}

// Idle lets time pass.
func (c *Controller) Idle(span media.Time) {
	c.await(c.port.Now() + span)
	c.signal()
}

// await lets the device work. What it sends arrives in receive.
func (c *Controller) await(until media.Time) {
	for fis, more := new(sata.FIS), true; more; {
		more = c.port.Receive(until, fis)
	}
}

func (c *Controller) signal() {
	c.latched = c.latched || c.events&c.eventMask != 0
	c.function.Interrupt(c.latched && c.interrupts)
}

func bitIf(set bool, bits uint32) uint32 {
	if set {
		return bits
	}
	return 0
}

// Read implements [pci.Device].
func (c *Controller) Read(_ int, offset uint32, _ int) uint32 {
	return c.register(offset&^3) >> (offset % 4 * 8)
}

func (c *Controller) register(offset uint32) uint32 {
	switch offset {
	case regCAP:
		return capabilities
	case regGHC:
		return ghcAHCI | bitIf(c.interrupts, ghcInterrupts)
	case regIS:
		return bitIf(c.latched, 1)
	case regPI:
		return 1
	case regVS:
		return version
	case pxCLB, pxCLBU:
		return uint32(c.commandList >> (offset % 8 * 8))
	case pxFB, pxFBU:
		return uint32(c.receivedFIS >> (offset % 8 * 8))
	case pxIS:
		return c.events
	case pxIE:
		return c.eventMask
	case pxCMD:
		return cmdPowered | bitIf(c.started, cmdStart|cmdRunning|uint32(max(c.last, 0))<<8) | bitIf(c.receiving, cmdReceive|cmdReceiving)
	case pxTFD:
		return uint32(c.errorBits)<<8 | uint32(c.status)
	case pxSIG:
		return c.signature
	case pxSSTS:
		if !c.online() {
			return c.linkControl & detOffline
		}
		return 1<<8 | uint32(c.port.Generation())<<4 | detOnline
	case pxSCTL:
		return c.linkControl
	case pxSACT:
		return c.active
	case pxCI:
		return c.issued
	}
	return 0
}

// Write implements [pci.Device].
func (c *Controller) Write(_ int, offset uint32, size int, value uint32) {
	shift := offset % 4 * 8
	offset &^= 3
	ones := value << shift // for the registers in which a zero does nothing
	value = c.register(offset)&^(pci.Ones(size)<<shift) | ones
	switch offset {
	case regGHC:
		if c.interrupts = value&ghcInterrupts != 0; value&ghcReset != 0 {
			c.Reset()
		}
	case regIS:
		if ones&1 != 0 {
			c.latched = false
			c.function.Interrupt(false) // so that an event that is still there sends a new message
		}
	case pxCLB, pxCLBU:
		c.commandList = withHalf(c.commandList, offset, value) &^ 0x3ff
	case pxFB, pxFBU:
		c.receivedFIS = withHalf(c.receivedFIS, offset, value) &^ 0xff
	case pxIS:
		c.events &^= ones
	case pxIE:
		c.eventMask = value & eventsDefined
	case pxCMD:
		c.writeCommand(value)
	case pxSCTL:
		c.writeLinkControl(value)
	case pxSACT:
		c.active |= bitIf(c.started, ones)
	case pxCI:
		c.issued |= bitIf(c.started, ones)
	}
	c.issue()
	c.signal()
}

func withHalf(address uint64, offset, half uint32) uint64 {
	shift := offset % 8 * 8
	return address&^(0xffffffff<<shift) | uint64(half)<<shift
}

func (c *Controller) writeCommand(value uint32) {
	c.started, c.receiving = value&cmdStart != 0, value&cmdReceive != 0
	if c.receiving && c.unposted != nil {
		c.post(areaRegister, c.unposted, 0)
		c.unposted = nil
	}
	if value&cmdOverride != 0 {
		c.status &^= statusHeld
	}
	if !c.started {
		c.active, c.issued, c.halted, c.last = 0, 0, false, noSlot
		c.forget()
	}
}

// forget drops the commands in progress, so that nothing more of theirs reaches memory.
func (c *Controller) forget() {
	clear(c.slots[:])
	c.current, c.moving, c.queued = noSlot, noSlot, 0
}

func (c *Controller) online() bool { return c.linkControl&(detReset|detOffline) == 0 }

func (c *Controller) writeLinkControl(value uint32) {
	was := c.online()
	if c.linkControl = value & 0xfff; !c.online() {
		c.dropLink()
	} else if !was {
		c.raiseLink()
	}
}

func (c *Controller) dropLink() {
	c.status, c.errorBits, c.signature, c.unposted = 0x7f, 0, 0xffffffff, nil
	c.forget()
}

func (c *Controller) raiseLink() {
	c.wantsSignature = true
	c.port.LimitSpeed(int(c.linkControl >> 4 & 0xf))
	c.port.Reset()
	c.await(media.Never)
}
