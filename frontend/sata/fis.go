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

const (
	controlByte = 15
	controlSRST = 0x04
)

// A FIS is stored and loaded in the same two 64-bit halves, so that no load waits for narrower stores.
func (f *FIS) set(kind, flags, third, fourth, device, featuresHigh uint8, lba uint64, count uint16) {
	binary.LittleEndian.PutUint64(f[0:], uint64(kind)|uint64(flags)<<8|uint64(third)<<16|uint64(fourth)<<24|lba&0xffffff<<32|uint64(device)<<56)
	binary.LittleEndian.PutUint64(f[8:], lba>>24&0xffffff|uint64(featuresHigh)<<24|uint64(count)<<32)
	binary.LittleEndian.PutUint32(f[16:], 0)
}

func (f *FIS) lba() uint64 {
	return binary.LittleEndian.Uint64(f[0:])>>32&0xffffff | binary.LittleEndian.Uint64(f[8:])&0xffffff<<24
}

func (f *FIS) count() uint16 { return binary.LittleEndian.Uint16(f[12:]) }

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

func (f *FIS) command(c *frontend.Command) {
	c.Opcode, c.Device, c.Features, c.Count, c.LBA = f[2], f[7], uint16(f[3])|uint16(f[11])<<8, f.count(), f.lba()
}

func (f *FIS) setResult(flags uint8, r *frontend.Result) {
	f.set(TypeDeviceToHost, flags, r.Status, r.Error, r.Device, 0, r.LBA, r.Count)
}

func (f *FIS) setDeviceBits(flags, status, errorBits uint8, finished uint32) {
	f.set(TypeSetDeviceBits, flags, status&0x77, errorBits, uint8(finished>>24), 0, uint64(finished&0xffffff), 0)
}

// pioSetup announces a block of PIO data. The host takes on the ending status once the block has crossed.
func pioSetup(flags uint8, r *frontend.Result, ending uint8, length int) (f FIS) {
	f.set(TypePIOSetup, flags, statusIdle|frontend.StatusDRQ, 0, r.Device, 0, r.LBA, r.Count)
	f[15] = ending
	binary.LittleEndian.PutUint16(f[16:], uint16(length))
	return f
}

// dmaSetup names the queued command whose data follows.
func dmaSetup(flags, tag uint8, length uint32) []byte {
	f := make([]byte, 28)
	f[0], f[1], f[4] = TypeDMASetup, flags, tag
	binary.LittleEndian.PutUint32(f[20:], length)
	return f
}

// Result returns the registers in a FIS from the device. Set Device Bits has only status and error.
func (f *FIS) Result() frontend.Result {
	if f[0] == TypeSetDeviceBits {
		return frontend.Result{Status: f[2], Error: f[3]}
	}
	return frontend.Result{Status: f[2], Error: f[3], Device: f[7], Count: f.count(), LBA: f.lba()}
}

// Finished returns a bit for each tag that a Set Device Bits FIS completes.
func (f *FIS) Finished() uint32 { return binary.LittleEndian.Uint32(f[4:]) }
