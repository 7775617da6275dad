package ahci

import (
	"math"

	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
)

// The registers of the controller and of port 0, under the specification's names.
const (
	regCAP = 0x00  // capabilities
	regGHC = 0x04  // global host control
	regIS  = 0x08  // interrupt status, a bit for each port
	regPI  = 0x0c  // ports implemented
	regVS  = 0x10  // version
	pxCLB  = 0x100 // command list base
	pxCLBU = 0x104
	pxFB   = 0x108 // received-FIS base
	pxFBU  = 0x10c
	pxIS   = 0x110 // interrupt status
	pxIE   = 0x114 // interrupt enable
	pxCMD  = 0x118 // command and status
	pxTFD  = 0x120 // task file data
	pxSIG  = 0x124 // signature
	pxSSTS = 0x128 // SStatus
	pxSCTL = 0x12c // SControl
	pxSACT = 0x134 // SActive
	pxCI   = 0x138 // command issue
)

const (
	version = 0x10200 // 1.2
	port0   = 1 << 0  // in IS and PI
)

// Fields of CAP.
const (
	cap64Bit       = 1 << 31 // S64A
	capNCQ         = 1 << 30 // SNCQ
	capOverride    = 1 << 24 // SCLO
	capGen3        = 3 << 20 // ISS: 6 Gb/s
	capAHCIOnly    = 1 << 18 // SAM
	capMultiplePIO = 1 << 15 // PMD
	capSlots       = (slotCount - 1) << 8

	capabilities = cap64Bit | capNCQ | capOverride | capGen3 | capAHCIOnly | capMultiplePIO | capSlots
)

// Bits of GHC.
const (
	ghcReset      = 1 << 0  // HR
	ghcInterrupts = 1 << 1  // IE
	ghcAHCI       = 1 << 31 // AE
)

// The low bits that PxCLB and PxFB do not store.
const (
	commandListAlignMask = 1024 - 1
	receivedFISAlignMask = 256 - 1
)

// Fields of PxCMD.
const (
	cmdStart     = 1 << 0      // ST
	cmdPowered   = 1<<1 | 1<<2 // SUD and POD: spun up and on, for good
	cmdOverride  = 1 << 3      // CLO
	cmdReceive   = 1 << 4      // FRE
	cmdSlotShift = 8           // CCS
	cmdReceiving = 1 << 14     // FR
	cmdRunning   = 1 << 15     // CR
)

// Bits of PxIS and PxIE.
const (
	eventRegister   = 1 << 0  // DHRS
	eventPIOSetup   = 1 << 1  // PSS
	eventDeviceBits = 1 << 3  // SDBS
	eventPRDDone    = 1 << 5  // DPS
	errorInterface  = 1 << 27 // IFS
	errorHostBus    = 1 << 29 // HBFS
	errorTaskFile   = 1 << 30 // TFES
	eventsDefined   = 0xfdc000ff
)

// PxTFD has the error register above the status. It and PxSIG have these values while there is no link.
const (
	tfdErrorShift   = 8
	statusNoLink    = 0x7f
	signatureNoLink = 0xffffffff
)

// Fields of PxSCTL and PxSSTS.
const (
	detReset   = 1
	detOnline  = 3
	detOffline = 4

	spdShift     = 4
	spdMask      = 0xf
	ipmActive    = 1 << 8
	sctlWritable = 0xfff // DET, SPD and IPM
)

// bitIf returns bits if set holds, and otherwise none.
func bitIf(set bool, bits uint32) uint32 {
	if set {
		return bits
	}
	return 0
}

// splitOffset returns the 32-bit register that holds a byte, and the byte's first bit in it.
func splitOffset(offset uint32) (register, shift uint32) { return offset - offset%4, offset % 4 * 8 }

// halfShift returns where a register's 32 bits lie in the 64-bit address of which it is a half.
func halfShift(register uint32) uint32 { return register % 8 * 8 }

func halfOf(address uint64, register uint32) uint32 { return uint32(address >> halfShift(register)) }

func withHalf(address uint64, register, half uint32) uint64 {
	shift := halfShift(register)
	return address&^(math.MaxUint32<<shift) | uint64(half)<<shift
}

// Read implements [pci.Device].
func (c *Controller) Read(_ int, offset uint32, _ int) uint32 {
	register, shift := splitOffset(offset)
	return c.register(register) >> shift
}

func (c *Controller) register(offset uint32) uint32 {
	switch offset {
	case regCAP:
		return capabilities
	case regGHC:
		return ghcAHCI | bitIf(c.interruptsEnabled, ghcInterrupts)
	case regIS:
		return bitIf(c.interruptPending, port0)
	case regPI:
		return port0
	case regVS:
		return version
	case pxCLB, pxCLBU:
		return halfOf(c.commandList, offset)
	case pxFB, pxFBU:
		return halfOf(c.receivedFIS, offset)
	case pxIS:
		return c.interruptStatus
	case pxIE:
		return c.interruptEnable
	case pxCMD:
		return c.readCommand()
	case pxTFD:
		return uint32(c.errorBits)<<tfdErrorShift | uint32(c.status)
	case pxSIG:
		return c.signature
	case pxSSTS:
		return c.readLinkStatus()
	case pxSCTL:
		return c.linkControl
	case pxSACT:
		return c.active
	case pxCI:
		return c.issued
	}
	return 0
}

// readCommand shows each engine as running just while it is enabled, since both start and stop at once.
func (c *Controller) readCommand() uint32 {
	currentSlot := uint32(max(c.last, 0)) << cmdSlotShift
	return cmdPowered | bitIf(c.started, cmdStart|cmdRunning|currentSlot) | bitIf(c.receiving, cmdReceive|cmdReceiving)
}

func (c *Controller) readLinkStatus() uint32 {
	if !c.online() {
		return c.linkControl & detOffline
	}
	return ipmActive | uint32(c.port.Generation())<<spdShift | detOnline
}

// Write implements [pci.Device].
func (c *Controller) Write(_ int, offset uint32, size int, value uint32) {
	register, shift := splitOffset(offset)
	// A narrow write leaves the register's other bytes alone. Where a one clears or sets a bit, those must count as zeros.
	ones := value << shift
	kept := c.register(register) &^ (pci.Ones(size) << shift)
	c.writeRegister(register, kept|ones, ones)
	c.issue()           // any write may be the one that lets a waiting command go
	c.updateInterrupt() // last, so that the guest finds all that the command did
}

// writeRegister is given the register's whole new value, and the ones that the guest wrote.
func (c *Controller) writeRegister(register, value, ones uint32) {
	switch register {
	case regGHC:
		c.interruptsEnabled = value&ghcInterrupts != 0
		if value&ghcReset != 0 { // second, because a reset clears IE
			c.Reset()
		}
	case regIS:
		if ones&port0 != 0 {
			c.interruptPending = false
			c.function.Interrupt(false) // so that an event that is still there sends a new message
		}
	case pxCLB, pxCLBU:
		c.commandList = withHalf(c.commandList, register, value) &^ commandListAlignMask
	case pxFB, pxFBU:
		c.receivedFIS = withHalf(c.receivedFIS, register, value) &^ receivedFISAlignMask
	case pxIS:
		c.interruptStatus &^= ones
	case pxIE:
		c.interruptEnable = value & eventsDefined
	case pxCMD:
		c.writeCommand(value)
	case pxSCTL:
		c.writeLinkControl(value)
	case pxSACT:
		c.active |= bitIf(c.started, ones)
	case pxCI:
		c.issued |= bitIf(c.started, ones)
	}
}

func (c *Controller) writeCommand(value uint32) {
	c.started = value&cmdStart != 0
	c.receiving = value&cmdReceive != 0
	if c.receiving && c.unposted != nil { // the link came up before the guest had said where FISes go
		c.post(areaRegister, c.unposted, 0)
		c.unposted = nil
	}
	if value&cmdOverride != 0 { // lets a driver send a soft reset to a device that is stuck busy
		c.status &^= statusBusyOrDRQ
	}
	if !c.started {
		c.stop()
	}
}

// writeLinkControl sends COMRESET when DET returns to 0, which is how a driver ends a hard reset.
func (c *Controller) writeLinkControl(value uint32) {
	wasOnline := c.online()
	c.linkControl = value & sctlWritable
	switch {
	case !c.online():
		c.dropLink()
	case !wasOnline:
		c.raiseLink()
	}
}
