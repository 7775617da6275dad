package sat

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// The values of the PROTOCOL field. The others are reserved.
const (
	protoHardReset   = 0
	protoSoftReset   = 1
	protoNoData      = 3
	protoPIOIn       = 4
	protoPIOOut      = 5
	protoDMA         = 6
	protoDMAQueued   = 7
	protoDiagnostic  = 8
	protoDeviceReset = 9
	protoUDMAIn      = 10
	protoUDMAOut     = 11
	protoFPDMA       = 12
	protoResponse    = 15
)

// The values of the T_LENGTH field, which says where the length of the transfer is.
const (
	lengthNone = iota
	lengthInFeatures
	lengthInCount
	lengthInTransport
)

// deviceSelect is the DEV bit. The handle names the drive, so the initiator's bit is ignored.
const deviceSelect = 0x10

// The fields of a CDB's byte 1.
const (
	extendBit     = 0x01 // EXTEND, which only the 16-byte CDB has
	protocolShift = 1
	protocolMask  = 0x0f
)

// The fields of its byte 2.
const (
	lengthMask    = 0x03 // T_LENGTH
	blocksBit     = 0x04 // BYTE_BLOCK
	fromDeviceBit = 0x08 // T_DIR
	checkBit      = 0x20 // CK_COND
)

// The three LBA registers hold the low bits of an address. A 48-bit command has a second byte in each.
const (
	lowLBABits = 24
	lowLBAMask = 1<<lowLBABits - 1
)

// passThrough is a decoded ATA PASS-THROUGH CDB.
type passThrough struct {
	command  frontend.Command
	protocol uint8
	lengthIn uint8 // where the transfer's length is
	blocks   bool  // that length counts sectors, not bytes
	out      bool  // the data goes to the drive
	extend   bool  // the command has 48-bit registers
	check    bool  // return the registers even after success
}

func decode(cdb []byte) passThrough {
	p := passThrough{
		protocol: (cdb[1] >> protocolShift) & protocolMask,
		lengthIn: cdb[2] & lengthMask,
		blocks:   cdb[2]&blocksBit != 0,
		out:      cdb[2]&fromDeviceBit == 0,
		check:    cdb[2]&checkBit != 0,
	}
	if cdb[0] == opPassThrough12 {
		p.command = commandOf12(cdb)
	} else {
		p.extend = cdb[1]&extendBit != 0
		p.command = commandOf16(cdb, p.extend)
	}
	p.command.Device &^= deviceSelect
	return p
}

func joinLBA(low, mid, high byte) uint64 { return uint64(low) | uint64(mid)<<8 | uint64(high)<<16 }

func commandOf12(cdb []byte) frontend.Command {
	return frontend.Command{
		Features: uint16(cdb[3]), Count: uint16(cdb[4]), LBA: joinLBA(cdb[5], cdb[6], cdb[7]), Device: cdb[8], Opcode: cdb[9],
	}
}

// commandOf16 reads a CDB in which each register has two bytes. The first of them counts only with EXTEND.
func commandOf16(cdb []byte, extend bool) frontend.Command {
	c := frontend.Command{
		Features: uint16(cdb[4]), Count: uint16(cdb[6]), LBA: joinLBA(cdb[8], cdb[10], cdb[12]), Device: cdb[13], Opcode: cdb[14],
	}
	if extend {
		c.Features = binary.BigEndian.Uint16(cdb[3:])
		c.Count = binary.BigEndian.Uint16(cdb[5:])
		c.LBA |= joinLBA(cdb[7], cdb[9], cdb[11]) << lowLBABits
	}
	return c
}

// fits reports whether the CDB's data phase agrees with itself and with the buffer. The buffer may be
// longer than stated: the ECC bytes of a long command and the high byte of a microcode count have no field.
func (p *passThrough) fits(r Request) bool {
	stated := 0
	switch p.lengthIn {
	case lengthInFeatures:
		stated = int(p.command.Features)
	case lengthInCount:
		stated = int(p.command.Count)
	}
	if p.blocks {
		stated *= media.SectorSize
	}
	switch p.protocol {
	case protoPIOIn, protoUDMAIn:
		if p.out {
			return false
		}
	case protoPIOOut, protoUDMAOut:
		if !p.out {
			return false
		}
	}
	return p.lengthIn != lengthNone && p.out == r.Out && len(r.Data) >= max(stated, 1)
}

func (t *Translator) passThrough(r Request) (response Response, err error) {
	var result frontend.Result
	p := decode(r.CDB)
	switch p.protocol {
	case protoResponse: // nothing goes to the drive, so the registers are still those of the command before
		return Response{Sense: registers(registersAvailable, t.last.Result, p.extend)}, nil
	case protoHardReset:
		result, err = t.reset(frontend.HardReset)
	case protoSoftReset:
		result, err = t.reset(frontend.SoftReset)
	case protoNoData, protoDiagnostic, protoDeviceReset:
		// With no buffer at all a write would store zeros; with an empty one the drive refuses it.
		result, err = t.execute(p.command, []byte{})
	case protoPIOIn, protoPIOOut, protoDMA, protoDMAQueued, protoUDMAIn, protoUDMAOut, protoFPDMA:
		// A write sent as a read would hang a real bus; here it would store whatever the buffer held.
		if !p.fits(r) || !p.out && ata.TakesData(&p.command) {
			return illegal(invalidField), nil
		}
		result, err = t.execute(p.command, r.Data)
		if err == nil {
			response.Moved = moved(&p.command, t.Drive.Host.Moved(), len(r.Data))
		}
	default:
		return illegal(invalidField), nil
	}
	// Sense data is the only way back for the registers, so CK_COND ends even a success in CHECK CONDITION.
	if err == nil && (p.check || failed(result)) {
		response.Sense = registers(conditionOf(result), result, p.extend)
	}
	return response, err
}

// moved returns the bytes of the buffer that a command used. A long command has its ECC bytes after the sector.
func moved(c *frontend.Command, sectors uint32, size int) int {
	if isLong(c.Opcode) && sectors > 0 {
		return size
	}
	return min(int(sectors)*media.SectorSize, size)
}

// isLong holds for READ LONG and WRITE LONG, each with and without retries.
func isLong(opcode uint8) bool {
	const readLong, writeLong, noRetries = 0x22, 0x32, 0x01
	opcode &^= noRetries
	return opcode == readLong || opcode == writeLong
}
