package sata

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/frontend"
)

// FIS is a frame information structure that carries registers. Its first byte is its type.
type FIS [20]byte

// The types of FIS.
const (
	TypeHostToDevice  = 0x27
	TypeDeviceToHost  = 0x34
	TypeDMAActivate   = 0x39
	TypeDMASetup      = 0x41
	TypeData          = 0x46
	TypePIOSetup      = 0x5f
	TypeSetDeviceBits = 0xa1
)

// Bits of a FIS's second byte.
const (
	flagToHost       = 0x20
	flagInterrupt    = 0x40
	flagCommand      = 0x80
	flagAutoActivate = 0x80
)

// Offsets in a FIS. The bytes that are not named hold the address.
const (
	typeByte         = 0
	flagsByte        = 1
	commandByte      = 2 // to the device
	statusByte       = 2 // to the host
	featuresByte     = 3 // to the device
	errorByte        = 3 // to the host
	tagByte          = 4 // of DMA Setup
	finishedWord     = 4 // of Set Device Bits
	deviceByte       = 7
	featuresHighByte = 11
	countWord        = 12
	controlByte      = 15 // to the device
	endingStatusByte = 15 // of PIO Setup
	pioLengthWord    = 16
	dmaLengthWord    = 20
)

const controlSRST = 0x04

// A FIS has an address in two parts of 24 bits: the LBA registers, and their upper bytes.
const (
	lbaPartBits = 24
	lbaPartMask = 1<<lbaPartBits - 1
)

// set fills a FIS. It is stored and loaded in the same two 64-bit halves, so that no load waits for narrower stores.
func (f *FIS) set(kind, flags, third, fourth, device, featuresHigh uint8, lba uint64, count uint16) {
	binary.LittleEndian.PutUint64(f[0:],
		uint64(kind)|uint64(flags)<<8|uint64(third)<<16|uint64(fourth)<<24|lba&lbaPartMask<<32|uint64(device)<<56)
	binary.LittleEndian.PutUint64(f[8:], lba>>lbaPartBits&lbaPartMask|uint64(featuresHigh)<<24|uint64(count)<<32)
	binary.LittleEndian.PutUint32(f[16:], 0)
}

func (f *FIS) lba() uint64 {
	return binary.LittleEndian.Uint64(f[0:])>>32&lbaPartMask | binary.LittleEndian.Uint64(f[8:])&lbaPartMask<<lbaPartBits
}

func (f *FIS) count() uint16 { return binary.LittleEndian.Uint16(f[countWord:]) }

// isQueued reports whether a command FIS has READ or WRITE FPDMA QUEUED.
func (f *FIS) isQueued() bool {
	const readQueued, writeQueued = 0x60, 0x61
	return f[commandByte] == readQueued || f[commandByte] == writeQueued
}

// tagOf returns the tag in the lower byte of a queued command's count.
func tagOf(count uint8) uint8 { return count >> 3 }

// CommandFIS returns the Register Host to Device FIS that issues a command.
func CommandFIS(c *frontend.Command) (f FIS) {
	f.SetCommand(c)
	return f
}

// SetCommand is [CommandFIS] in place.
func (f *FIS) SetCommand(c *frontend.Command) {
	f.set(TypeHostToDevice, flagCommand, c.Opcode, uint8(c.Features), c.Device, uint8(c.Features>>8), c.LBA, c.Count)
}

// ControlFIS returns the Register Host to Device FIS that sets or clears SRST. A soft reset is one of each.
func ControlFIS(reset bool) FIS {
	f := FIS{TypeHostToDevice}
	if reset {
		f[controlByte] = controlSRST
	}
	return f
}

// command decodes a command FIS. It goes field by field: a wide copy of a literal would wait for the narrow stores that made it.
func (f *FIS) command(c *frontend.Command) {
	c.Opcode = f[commandByte]
	c.Device = f[deviceByte]
	c.Features = uint16(f[featuresHighByte])<<8 | uint16(f[featuresByte])
	c.Count = f.count()
	c.LBA = f.lba()
}

func (f *FIS) setResult(flags uint8, r *frontend.Result) {
	f.set(TypeDeviceToHost, flags, r.Status, r.Error, r.Device, 0, r.LBA, r.Count)
}

// setDeviceBits puts the finished tags where other FISes have the LBA and device registers. It cannot carry BSY or DRQ.
func (f *FIS) setDeviceBits(flags, status, errorBits uint8, finished uint32) {
	const notCarried = frontend.StatusBusy | frontend.StatusDRQ
	f.set(TypeSetDeviceBits, flags, status&^notCarried, errorBits, uint8(finished>>lbaPartBits), 0, uint64(finished&lbaPartMask), 0)
}

// pioSetup announces a block of PIO data. The host takes on the ending status once the block has crossed.
func pioSetup(flags uint8, r *frontend.Result, ending uint8, length int) (f FIS) {
	f.set(TypePIOSetup, flags, statusIdle|frontend.StatusDRQ, 0, r.Device, 0, r.LBA, r.Count)
	f[endingStatusByte] = ending
	binary.LittleEndian.PutUint16(f[pioLengthWord:], uint16(length))
	return f
}

// dmaSetup names the queued command whose data follows.
func dmaSetup(flags, tag uint8, length uint32) []byte {
	f := make([]byte, 28)
	f[typeByte] = TypeDMASetup
	f[flagsByte] = flags
	f[tagByte] = tag
	binary.LittleEndian.PutUint32(f[dmaLengthWord:], length)
	return f
}

// Result returns the registers in a FIS from the device. Set Device Bits has only status and error.
func (f *FIS) Result() frontend.Result {
	if f[typeByte] == TypeSetDeviceBits {
		return frontend.Result{Status: f[statusByte], Error: f[errorByte]}
	}
	return frontend.Result{Status: f[statusByte], Error: f[errorByte], Device: f[deviceByte], Count: f.count(), LBA: f.lba()}
}

// Finished returns a bit for each tag that a Set Device Bits FIS completes.
func (f *FIS) Finished() uint32 { return binary.LittleEndian.Uint32(f[finishedWord:]) }
