package ata

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// QueuedFUA is the bit of the device register that forces a queued command to the medium.
const QueuedFUA = 0x80

func (t *task) forced() bool {
	return t.opcode.traits&fua != 0 || t.opcode.protocol == frontend.Queued && t.exchange.Command.Device&QueuedFUA != 0
}

func (d *Device) read(t *task) {
	d.submit(t, media.Read, t.forced(), t.exchange.Data.Slice(0, t.sectors))
}

func (d *Device) write(t *task) {
	d.submit(t, media.Write, !d.writeCache || t.forced() && !d.cfg.IgnoreFlush, t.exchange.Data.Slice(0, t.sectors))
}

func (d *Device) flush(t *task) {
	if d.cfg.IgnoreFlush {
		d.finish(t)
		return
	}
	d.submit(t, media.Flush, false, media.Data{})
}

// erase is CFA ERASE SECTORS. Either way the sectors then read as zeros.
func (d *Device) erase(t *task) {
	op := media.Write
	if d.cfg.Trim {
		op = media.Trim
	}
	t.request.Bus = nil
	d.submit(t, op, !d.writeCache, media.Data{})
}

// trim is DATA SET MANAGEMENT. It checks every range before it trims any.
func (d *Device) trim(t *task) {
	t.rest = d.receive(t)
	ok := t.exchange.Command.Features&1 != 0 && len(t.rest) > 0
	for rest := t.rest; ok && len(rest) > 0; rest = rest[8:] {
		lba, sectors := trimRange(rest)
		ok = sectors == 0 || uint64(lba)+uint64(sectors) <= d.cfg.Sectors
	}
	if !ok {
		d.refuse(t, frontend.ErrorAborted)
		return
	}
	d.trimNext(t)
}

func trimRange(entry []byte) (media.LBA, uint32) {
	word := binary.LittleEndian.Uint64(entry)
	return media.LBA(word & (1<<48 - 1)), uint32(word >> 48)
}

func (d *Device) trimNext(t *task) {
	for len(t.rest) > 0 {
		t.lba, t.sectors = trimRange(t.rest)
		if t.rest = t.rest[8:]; t.sectors > 0 {
			t.then = (*Device).trimNext
			d.submit(t, media.Trim, !d.writeCache, media.Data{})
			return
		}
	}
	d.finish(t)
}

// receive takes a command's own data over the bus.
func (d *Device) receive(t *task) []byte {
	t.request.At = t.request.Transfer(t.sectors, t.request.At)
	if data := t.exchange.Data.Slice(0, t.sectors); data.Bytes != nil {
		return data.Bytes
	}
	return make([]byte, t.sectors*media.SectorSize)
}

// reply sends the device's own data and completes the command.
func (d *Device) reply(t *task, data []byte) {
	copy(t.exchange.Data.Bytes, data)
	t.request.At = t.request.Transfer(t.sectors, t.request.At)
	d.finish(t)
}
