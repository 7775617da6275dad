package ata

import (
	"math"
	"time"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

const (
	keptErrors      = 16
	keptCommands    = 8
	commandsInError = 5
)

// history is the last few commands.
type history struct {
	ring [keptCommands]pastCommand
	next uint8
}

type pastCommand struct {
	frontend.Command
	At media.Time
}

// add copies field by field: a wide copy would wait for the narrow stores that made c.
func (h *history) add(c *frontend.Command, at media.Time) {
	p := &h.ring[h.next%keptCommands]
	p.Opcode = c.Opcode
	p.Device = c.Device
	p.Features = c.Features
	p.Count = c.Count
	p.LBA = c.LBA
	p.At = at
	h.next++
}

// ago returns the nth command back. The latest is 1.
func (h *history) ago(n uint8) pastCommand { return h.ring[(h.next-n)%keptCommands] }

// leadingTo returns a command after those that came before it, with their times since power-on.
func (h *history) leadingTo(c *frontend.Command, powerOn media.Time) (commands [commandsInError]pastCommand) {
	back := uint8(1) // a queued command need not be the latest
	for back < keptCommands && h.ago(back).Command != *c {
		back++
	}
	for i := range uint8(commandsInError) {
		if past := h.ago(back + i); back+i <= keptCommands && past.At > 0 {
			commands[commandsInError-1-i] = pastCommand{past.Command, past.At - powerOn}
		}
	}
	commands[commandsInError-1].Command = *c // even if the history no longer has it
	return commands
}

type errorRecord struct {
	Commands [commandsInError]pastCommand // the one that failed is last
	Result   frontend.Result
	Hours    uint16
}

// logError notes a failure of the drive or the link. The host's own mistakes are not logged.
func (d *Device) logError(t *task) {
	s := &d.saved
	powered := s.PoweredTime + max(t.request.At-d.countedAt, 0)
	s.Errors[s.ErrorCount%keptErrors] = errorRecord{
		Commands: d.history.leadingTo(t.command(), d.powerOn),
		Result:   t.exchange.Result,
		Hours:    uint16(hours(powered)),
	}
	s.ErrorCount++
	if d.isPoweredOn() {
		d.saveDue = withNextWrite
	}
}

// errorLogFormat is where the parts of an error log lie. An entry is five commands and then the error.
type errorLogFormat struct {
	circularLog
	extended               bool
	commandSize, errorSize int
	countAt                int // of the errors in the drive's life
	maxSlots               int // that the index can name
}

func errorLogFormatOf(extended bool) errorLogFormat {
	if extended {
		return errorLogFormat{
			circularLog: circularLog{firstEntry: 4, entrySize: 124, perSector: 4, indexAt: 2, indexSize: 2},
			extended:    true, commandSize: 18, errorSize: 34, countAt: 500, maxSlots: math.MaxInt,
		}
	}
	return errorLogFormat{
		circularLog: circularLog{firstEntry: 2, entrySize: 90, perSector: 5, indexAt: 1, indexSize: 1},
		commandSize: 12, errorSize: 30, countAt: 452, maxSlots: math.MaxUint8,
	}
}

// errorLog fills the summary or the comprehensive error log, or the extended one.
func (d *Device) errorLog(log []byte, extended bool) {
	s := &d.saved
	f := errorLogFormatOf(extended)
	slots := uint32(min(f.slots(log), f.maxSlots))
	log[0] = logVersion
	putNumber(log[f.countAt:][:2], uint64(min(s.ErrorCount, math.MaxUint16)))
	for n := s.ErrorCount - min(s.ErrorCount, slots, keptErrors); n < s.ErrorCount; n++ {
		record := &s.Errors[n%keptErrors]
		slot := int(n % slots)
		entry := f.entry(log, slot)
		for i, c := range record.Commands {
			f.putCommand(entry[i*f.commandSize:], c)
		}
		f.putError(entry[commandsInError*f.commandSize:], record)
		f.setNewest(log, slot)
	}
}

// putCommand writes the registers, after a device control byte of zero, and ends with the time in milliseconds.
func (f *errorLogFormat) putCommand(dst []byte, c pastCommand) {
	fields := []byte{0, uint8(c.Features)}
	if f.extended {
		fields = append(fields, byteOf(uint64(c.Features), 1))
	}
	fields = append(fields, f.registers(c.Count, c.LBA, c.Device)...)
	copy(dst, append(fields, c.Opcode))
	putNumber(dst[f.commandSize-4:f.commandSize], uint64(c.At/time.Millisecond))
}

// putError writes the registers, after a reserved byte, and ends with the drive's state and its age in hours.
func (f *errorLogFormat) putError(dst []byte, record *errorRecord) {
	const activeOrIdle = 3
	r := record.Result
	fields := append([]byte{0, r.Error}, f.registers(r.Count, r.LBA, r.Device)...)
	copy(dst, append(fields, r.Status))
	dst[f.errorSize-3] = activeOrIdle
	putNumber(dst[f.errorSize-2:f.errorSize], uint64(record.Hours))
}

// registers returns count, address and device. The extended log has each register's upper byte after its lower.
func (f *errorLogFormat) registers(count uint16, lba uint64, device uint8) []byte {
	if !f.extended {
		return []byte{uint8(count), byteOf(lba, 0), byteOf(lba, 1), byteOf(lba, 2), device}
	}
	return []byte{
		uint8(count), byteOf(uint64(count), 1),
		byteOf(lba, 0), byteOf(lba, 3),
		byteOf(lba, 1), byteOf(lba, 4),
		byteOf(lba, 2), byteOf(lba, 5),
		device,
	}
}
