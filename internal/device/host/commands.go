package host

import (
	"encoding/binary"
	"fmt"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// style is the opcodes that the driver uses on one drive. A zero opcode is one that the drive lacks.
const (
	maxQueueDepth = 32

	// The most sectors in one command. The count register holds either as 0.
	maxSectors28 = 1 << 8
	maxSectors48 = 1 << 16
)

// commandSet is the opcodes that the driver uses on one drive. A zero opcode is one that the drive lacks.
type commandSet struct {
	read, write, writeFUA, flush, trim uint8
	queued, ext                        bool
	allTags                            uint64 // Driver.tags when the queue is full
}

func chooseCommands(w *ata.Words, best frontend.Protocol) commandSet {
	s := commandSet{ext: w.Announces(ata.Supports48Bit), flush: ata.FlushCache, allTags: 1}
	switch dma := best >= frontend.DMA && w.Announces(ata.SupportsDMA); {
	case best == frontend.Queued && w.Announces(ata.SupportsNCQ):
		s.read, s.write = ata.ReadQueued, ata.WriteQueued
		s.writeFUA = ata.WriteQueued
		s.queued = true
		depth := w[ata.WordQueueDepth]%maxQueueDepth + 1
		s.allTags = 1<<depth - 1
	case dma && s.ext:
		s.read, s.write = ata.ReadDMAExt, ata.WriteDMAExt
		if w.Announces(ata.SupportsFUA) {
			s.writeFUA = ata.WriteDMAFUAExt
		}
	case dma:
		s.read, s.write = ata.ReadDMA, ata.WriteDMA
	case s.ext:
		s.read, s.write = ata.ReadSectorsExt, ata.WriteSectorsExt
	default:
		s.read, s.write = ata.ReadSectors, ata.WriteSectors
	}
	if s.ext {
		s.flush = ata.FlushCacheExt
	}
	if w.Announces(ata.SupportsTrim) {
		s.trim = ata.EraseSectors
		if s.ext {
			s.trim = ata.DataSetManagement
		}
	}
	return s
}

// needsFlush reports whether a request ends with FLUSH CACHE, which stands in for FUA where no command has that.
func (s *commandSet) needsFlush(r *Request) bool {
	lacksFUA := r.Op == media.Trim || r.Op == media.Write && s.writeFUA == 0
	return r.Op == media.Flush || r.FUA && lacksFUA
}

func (s *commandSet) opcodeFor(r *Request) uint8 {
	switch {
	case r.Op == media.Trim:
		return s.trim
	case r.Op == media.Write && r.FUA && s.writeFUA != 0:
		return s.writeFUA
	case r.Op == media.Write:
		return s.write
	}
	return s.read
}

// checkAddress refuses a request whose address would lose its top bits in the registers, and so land on other sectors.
func (s *commandSet) checkAddress(r *Request) error {
	width := 28
	if s.ext {
		width = 48
	}
	end := media.LBA(1) << width
	if r.Op == media.Flush || r.LBA < end && media.LBA(r.Sectors) <= end-r.LBA {
		return nil
	}
	return fmt.Errorf("%w, which have %d bits for it", ErrUnaddressable, width)
}

// build fills a slot with the command and the data for the next part of a request.
func (d *Driver) build(to *slot, r *Request, tag int) {
	s := &d.commands
	if r.Op == media.Trim && s.ext {
		d.buildTrim(to, r)
		return
	}
	n := min(r.Sectors-r.sent, maxSectors28)
	if s.ext {
		n = min(r.Sectors-r.sent, maxSectors48)
	}
	c := &to.command
	*c = frontend.Command{Opcode: s.opcodeFor(r), Device: frontend.DeviceLBA, Count: uint16(n), LBA: uint64(r.LBA) + uint64(r.sent)}
	if tag != unqueued {
		makeQueued(c, tag, r.FUA)
	} else if !s.ext {
		make28Bit(c)
	}
	if r.Op == media.Trim {
		to.data = media.Data{}
	} else {
		to.data = r.Data.Slice(r.sent, n)
	}
	r.sent += n
}

// makeQueued moves the sector count to the features register, to make room for the tag.
func makeQueued(c *frontend.Command, tag int, fua bool) {
	const tagShift = 3
	c.Features = c.Count
	c.Count = uint16(tag << tagShift)
	if fua {
		c.Device |= ata.QueuedFUA
	}
}

// make28Bit moves the top four bits of the address to the device register.
func make28Bit(c *frontend.Command) {
	const lbaRegisterBits, headMask = 24, 0x0f
	c.Device |= uint8(c.LBA>>lbaRegisterBits) & headMask
	c.LBA %= 1 << lbaRegisterBits
}

func (d *Driver) buildFlush(to *slot, r *Request) {
	to.command = frontend.Command{Opcode: d.commands.flush, Device: frontend.DeviceLBA}
	to.data = media.Data{}
	r.needsFlush = false
}

// buildTrim fills one sector with ranges, each a 48-bit address and a 16-bit length. Those left over have length 0.
func (d *Driver) buildTrim(to *slot, r *Request) {
	const trimBit, lengthShift = 0x01, 48
	const longestRange = maxSectors48 - media.ChunkSectors // whole chunks
	for entry := d.trimBlock[:]; len(entry) > 0; entry = entry[8:] {
		lba := uint64(r.LBA) + uint64(r.sent)
		n := min(r.Sectors-r.sent, longestRange)
		binary.LittleEndian.PutUint64(entry, lba|uint64(n)<<lengthShift)
		r.sent += n
	}
	to.command = frontend.Command{Opcode: ata.DataSetManagement, Device: frontend.DeviceLBA, Features: trimBit, Count: 1}
	to.data = media.Data{Bytes: d.trimBlock[:]}
}
