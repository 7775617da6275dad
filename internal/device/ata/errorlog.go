package ata

import (
	"time"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

const (
	keptErrors      = 16
	commandsInError = 5
)

// history is the last few commands.
type history struct {
	ring [8]pastCommand
	next uint8
}

type pastCommand struct {
	frontend.Command
	At media.Time
}

func (h *history) add(c *frontend.Command, at media.Time) {
	p := &h.ring[h.next%8] // field by field: a wide copy would wait for the narrow stores that made c
	p.Opcode, p.Device, p.Features, p.Count, p.LBA, p.At = c.Opcode, c.Device, c.Features, c.Count, c.LBA, at
	h.next++
}

type errorRecord struct {
	Commands [commandsInError]pastCommand // the one that failed is last
	Result   frontend.Result
	Hours    uint16
}

// logError notes a failure of the drive or the link. The host's own mistakes are not logged.
func (d *Device) logError(t *task) {
	s := &d.saved
	record := &s.Errors[s.ErrorCount%keptErrors]
	*record = errorRecord{Result: t.exchange.Result, Hours: uint16(hours(s.PoweredTime + max(t.request.At-d.tallied, 0)))}
	back := uint8(1)
	for back < 8 && d.history.ring[(d.history.next-back)%8].Command != *t.command() {
		back++
	}
	for i := range uint8(commandsInError) {
		if past := d.history.ring[(d.history.next-back-i)%8]; back+i <= 8 && past.At > 0 {
			record.Commands[commandsInError-1-i] = pastCommand{past.Command, past.At - d.powerOn}
		}
	}
	record.Commands[commandsInError-1].Command = *t.command()
	if s.ErrorCount++; d.saveDue != media.Never {
		d.saveDue = 0
	}
}

// putRegisters writes count, address and device as the error logs have them, and returns what follows.
func putRegisters(dst []byte, count uint16, lba uint64, device uint8, extended bool) []byte {
	registers := []byte{uint8(count), uint8(lba), uint8(lba >> 8), uint8(lba >> 16), device}
	if extended {
		registers = []byte{
			uint8(count), uint8(count >> 8), uint8(lba), uint8(lba >> 24), uint8(lba >> 8), uint8(lba >> 32),
			uint8(lba >> 16), uint8(lba >> 40), device,
		}
	}
	return dst[copy(dst, registers):]
}

// errorLog fills the summary or the comprehensive error log, or the extended one.
func (d *Device) errorLog(log []byte, extended bool) {
	commandSize, errorSize, perSector, first, countAt := 12, 30, 5, 2, 452
	if extended {
		commandSize, errorSize, perSector, first, countAt = 18, 34, 4, 4, 500
	}
	s, slots := &d.saved, uint32(min(len(log)/media.SectorSize*perSector, 255))
	if extended {
		slots = uint32(len(log) / media.SectorSize * perSector)
	}
	log[0] = 1
	putNumber(log[countAt:countAt+2], uint64(min(s.ErrorCount, 0xffff)))
	for n := s.ErrorCount - min(s.ErrorCount, slots, keptErrors); n < s.ErrorCount; n++ {
		record, slot := &s.Errors[n%keptErrors], int(n%slots)
		entry := log[slot/perSector*media.SectorSize+first+slot%perSector*(commandsInError*commandSize+errorSize):]
		for _, c := range record.Commands {
			rest := entry[2:]
			if entry[1] = uint8(c.Features); extended {
				entry[2], rest = uint8(c.Features>>8), entry[3:]
			}
			putRegisters(rest, c.Count, c.LBA, c.Device, extended)[0] = c.Opcode
			putNumber(entry[commandSize-4:commandSize], uint64(c.At/time.Millisecond))
			entry = entry[commandSize:]
		}
		r := record.Result
		entry[1], entry[errorSize-3] = r.Error, 3 // active or idle
		putRegisters(entry[2:], r.Count, r.LBA, r.Device, extended)[0] = r.Status
		putNumber(entry[errorSize-2:errorSize], uint64(record.Hours))
		putNumber(log[first/2:first], uint64(slot+1))
	}
}
