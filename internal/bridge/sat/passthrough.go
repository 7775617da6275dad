package sat

import (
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

// passThrough is a decoded ATA PASS-THROUGH CDB.
type passThrough struct {
	command            frontend.Command
	protocol, lengthIn uint8
	extend, check      bool
	out, blocks        bool
}

func decode(cdb []byte) passThrough {
	p := passThrough{protocol: cdb[1] >> 1 & 15, lengthIn: cdb[2] & 3, blocks: cdb[2]&4 != 0, out: cdb[2]&8 == 0, check: cdb[2]&0x20 != 0}
	lba := func(low, mid, high int) uint64 { return uint64(cdb[low]) | uint64(cdb[mid])<<8 | uint64(cdb[high])<<16 }
	c := &p.command
	if cdb[0] == opPassThrough12 {
		*c = frontend.Command{Features: uint16(cdb[3]), Count: uint16(cdb[4]), LBA: lba(5, 6, 7), Device: cdb[8], Opcode: cdb[9]}
	} else {
		*c = frontend.Command{Features: uint16(cdb[4]), Count: uint16(cdb[6]), LBA: lba(8, 10, 12), Device: cdb[13], Opcode: cdb[14]}
		if p.extend = cdb[1]&1 != 0; p.extend {
			c.Features |= uint16(cdb[3]) << 8
			c.Count |= uint16(cdb[5]) << 8
			c.LBA |= lba(7, 9, 11) << 24
		}
	}
	c.Device &^= deviceSelect
	return p
}

// fits reports whether the CDB's data phase agrees with itself and with the buffer. The buffer may be
// longer than stated: the ECC bytes of a long command and the high byte of a microcode count have no field.
func (p *passThrough) fits(r Request) bool {
	stated := [...]int{lengthInFeatures: int(p.command.Features), lengthInCount: int(p.command.Count), lengthInTransport: 0}[p.lengthIn]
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
	case protoResponse:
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
		if result, err = t.execute(p.command, r.Data); err == nil {
			response.Moved = moved(&p.command, t.Drive.Host.Moved(), len(r.Data))
		}
	default:
		return illegal(invalidField), nil
	}
	if err == nil && (p.check || failed(result)) {
		response.Sense = registers(conditionOf(result), result, p.extend)
	}
	return response, err
}

// moved returns the bytes of the buffer that a command used. A long command has its ECC bytes after the sector.
func moved(c *frontend.Command, sectors uint32, size int) int {
	if long := c.Opcode&^0x11 == 0x22; long && sectors > 0 {
		return size
	}
	return min(int(sectors)*media.SectorSize, size)
}
