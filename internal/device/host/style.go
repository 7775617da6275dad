package host

import (
	"encoding/binary"
	"fmt"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/media"
)

// style is the opcodes that the driver uses on one drive. A zero opcode is one that the drive lacks.
type style struct {
	read, write, writeFUA, flush, trim uint8
	queued, ext                        bool
	allTags                            uint64
}

func chooseStyle(w *ata.Words, best frontend.Protocol) style {
	s := style{read: ata.ReadSectors, write: ata.WriteSectors, flush: ata.FlushCache, ext: w.Has(83, 10), allTags: 1}
	switch dma := best >= frontend.DMA && w.Has(49, 8); {
	case best == frontend.Queued && w.Has(76, 8):
		s.read, s.write, s.writeFUA = ata.ReadQueued, ata.WriteQueued, ata.WriteQueued
		s.queued, s.allTags = true, 2<<(w[75]%32)-1
	case dma && s.ext:
		if s.read, s.write = ata.ReadDMAExt, ata.WriteDMAExt; w.Has(84, 6) {
			s.writeFUA = ata.WriteDMAFUAExt
		}
	case dma:
		s.read, s.write = ata.ReadDMA, ata.WriteDMA
	case s.ext:
		s.read, s.write = ata.ReadSectorsExt, ata.WriteSectorsExt
	}
	if s.ext {
		s.flush = ata.FlushCacheExt
	}
	if w.Has(169, 0) {
		if s.trim = ata.EraseSectors; s.ext {
			s.trim = ata.DataSetManagement
		}
	}
	return s
}

// checkAddress refuses a request whose address would lose its top bits in the registers, and so land on other sectors.
func (s *style) checkAddress(r *Request) error {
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
	s, c := &d.style, &to.command
	lba, n := uint64(r.LBA)+uint64(r.sent), min(r.Sectors-r.sent, 256)
	if s.ext {
		n = min(r.Sectors-r.sent, 65536)
	}
	*c = frontend.Command{Opcode: s.read, Device: frontend.DeviceLBA, Count: uint16(n), LBA: lba}
	switch {
	case r.Op == media.Trim && s.ext:
		d.buildTrim(to, r)
		return
	case r.Op == media.Trim:
		c.Opcode = s.trim
	case r.Op == media.Write && r.FUA && s.writeFUA != 0:
		c.Opcode = s.writeFUA
	case r.Op == media.Write:
		c.Opcode = s.write
	}
	if tag != unqueued {
		if c.Features, c.Count = uint16(n), uint16(tag<<3); r.FUA {
			c.Device |= ata.QueuedFUA
		}
	} else if !s.ext {
		c.LBA, c.Device = lba&0xffffff, c.Device|uint8(lba>>24)&0x0f
	}
	if r.Op == media.Trim {
		to.data = media.Data{}
	} else {
		to.data = r.Data.Slice(r.sent, n)
	}
	r.sent += n
}

func (d *Driver) buildTrim(to *slot, r *Request) {
	for entry := d.trimBlock[:]; len(entry) > 0; entry = entry[8:] {
		n := min(r.Sectors-r.sent, 0xfff8) // whole chunks
		binary.LittleEndian.PutUint64(entry, uint64(r.LBA)+uint64(r.sent)|uint64(n)<<48)
		r.sent += n
	}
	to.command = frontend.Command{Opcode: ata.DataSetManagement, Device: frontend.DeviceLBA, Features: 1, Count: 1}
	to.data = media.Data{Bytes: d.trimBlock[:]}
}
