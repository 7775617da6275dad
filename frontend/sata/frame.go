package sata

import (
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// Frame is a FIS of any type on the wire. Its slices last only for the call that it is passed to.
type Frame struct {
	At      media.Time
	ToHost  bool
	Header  []byte // the whole FIS, or the first word of a Data FIS
	Length  int    // bytes of payload in a Data FIS
	Payload []byte // those bytes, or nil if the host gave no memory for them
	Damaged bool   // the receiver finds a wrong CRC and answers R_ERR
}

const crcSeed, crcPolynomial = 0x52325032, 0x04c11db7

// check returns the word that the sender puts after the FIS. A payload that is nil is left out.
func (f *Frame) check() uint32 { return crc(crc(crcSeed, f.Header), f.Payload) }

// crc divides little-endian words, top bit first, by the polynomial.
func crc(sum uint32, data []byte) uint32 {
	for ; len(data) > 0; data = data[min(4, len(data)):] {
		var word [4]byte
		copy(word[:], data)
		sum ^= binary.LittleEndian.Uint32(word[:])
		for range 32 {
			sum = sum<<1 ^ crcPolynomial&-(sum>>31)
		}
	}
	return sum
}

// String returns the frame as the bus log prints it.
func (f *Frame) String() string {
	text := "H>D " + f.describe()
	if f.ToHost {
		text = "D>H " + f.describe()
	}
	if len(f.Payload) == f.Length {
		text += fmt.Sprintf(" crc=%08X", f.check())
	}
	if f.Damaged {
		text += " R_ERR"
	}
	return text
}

func (f *Frame) describe() string {
	var fis FIS
	copy(fis[:], f.Header)
	r := fis.Result()
	interrupt := bits.OnesCount8(fis[flagsByte] & flagInterrupt)
	switch fis[typeByte] {
	case TypeHostToDevice:
		if fis[flagsByte]&flagCommand == 0 {
			return fmt.Sprintf("Register control=%02X", fis[controlByte])
		}
		var c frontend.Command
		fis.command(&c)
		return fmt.Sprintf("Register command=%02X features=%04X count=%04X lba=%012X device=%02X",
			c.Opcode, c.Features, c.Count, c.LBA, c.Device)
	case TypeDeviceToHost:
		return fmt.Sprintf("Register status=%02X error=%02X count=%04X lba=%012X device=%02X i=%d",
			r.Status, r.Error, r.Count, r.LBA, r.Device, interrupt)
	case TypeSetDeviceBits:
		return fmt.Sprintf("Set Device Bits status=%02X error=%02X sactive=%08X i=%d", r.Status, r.Error, fis.Finished(), interrupt)
	case TypePIOSetup:
		length := binary.LittleEndian.Uint16(fis[pioLengthWord:])
		return fmt.Sprintf("PIO Setup status=%02X ending=%02X bytes=%d i=%d", r.Status, fis[endingStatusByte], length, interrupt)
	case TypeDMASetup:
		return fmt.Sprintf("DMA Setup tag=%d auto=%d", fis[tagByte], bits.OnesCount8(fis[flagsByte]&flagAutoActivate))
	case TypeDMAActivate:
		return "DMA Activate"
	case TypeData:
		return fmt.Sprintf("Data bytes=%d", f.Length)
	}
	return fmt.Sprintf("type %02X", fis[typeByte])
}
