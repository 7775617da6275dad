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
	TypeSetDeviceBits = 0xa1
)

const (
	flagCommand   = 0x80
	flagInterrupt = 0x40
)

// CommandFIS returns the Register Host to Device FIS that issues a command.
func CommandFIS(c *frontend.Command) (f FIS) {
	f[0], f[1], f[2], f[3], f[11] = TypeHostToDevice, flagCommand, c.Opcode, uint8(c.Features), uint8(c.Features>>8)
	f.setAddress(c.LBA, c.Device, c.Count)
	return f
}

func (f *FIS) setAddress(lba uint64, device uint8, count uint16) {
	binary.LittleEndian.PutUint32(f[4:], uint32(lba)&0xffffff|uint32(device)<<24)
	f[8], f[9], f[10] = uint8(lba>>24), uint8(lba>>32), uint8(lba>>40)
	binary.LittleEndian.PutUint16(f[12:], count)
}

func (f *FIS) lba() uint64 {
	return uint64(binary.LittleEndian.Uint32(f[4:])&0xffffff) | uint64(binary.LittleEndian.Uint32(f[8:])&0xffffff)<<24
}

func (f *FIS) command() frontend.Command {
	return frontend.Command{
		Opcode: f[2], Device: f[7], Features: uint16(f[3]) | uint16(f[11])<<8,
		Count: binary.LittleEndian.Uint16(f[12:]), LBA: f.lba(),
	}
}

func resultFIS(r *frontend.Result) (f FIS) {
	f[0], f[1], f[2], f[3] = TypeDeviceToHost, flagInterrupt, r.Status, r.Error
	f.setAddress(r.LBA, r.Device, r.Count)
	return f
}

func deviceBitsFIS(r *frontend.Result, finished uint32) (f FIS) {
	f[0], f[1], f[2], f[3] = TypeSetDeviceBits, flagInterrupt, r.Status&0x77, r.Error
	binary.LittleEndian.PutUint32(f[4:], finished)
	return f
}

// Result returns the registers in a FIS from the device. Set Device Bits has only status and error.
func (f *FIS) Result() frontend.Result {
	if f[0] == TypeSetDeviceBits {
		return frontend.Result{Status: f[2], Error: f[3]}
	}
	return frontend.Result{Status: f[2], Error: f[3], Device: f[7], Count: binary.LittleEndian.Uint16(f[12:]), LBA: f.lba()}
}

// Finished returns a bit for each tag that a Set Device Bits FIS completes.
func (f *FIS) Finished() uint32 { return binary.LittleEndian.Uint32(f[4:]) }
