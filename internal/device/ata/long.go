package ata

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"github.com/ssdsim/ssdsim/media"
)

// This file has the commands that reach a sector's code, or spoil it.

// longCode stands for the ECC bytes of a sector, whose real code is not published.
func (d *Device) longCode(sector []byte) (code []byte) {
	for crc := uint32(0); len(code) < d.eccBytes; {
		crc = crc32.Update(crc, crc32.IEEETable, sector)
		code = binary.LittleEndian.AppendUint32(code, crc)
	}
	return code
}

// readLong does not check the sector. One that is lost comes as zeros with the wrong code.
func (d *Device) readLong(t *task) {
	sector := make([]byte, media.SectorSize)
	err := d.await(&t.request.At, media.Request{Op: media.Read, FUA: true, LBA: t.lba, Sectors: 1, Data: media.Data{Bytes: sector}}).Err
	code := d.longCode(sector)
	if err != nil {
		code[0] ^= 0xff
	}
	t.reply(append(sector, code...))
}

// writeLong makes the sector unreadable unless the code is its own.
func (d *Device) writeLong(t *task) {
	sector := t.receive()
	code := t.exchange.Data.Bytes[min(len(t.exchange.Data.Bytes), media.SectorSize):]
	err := d.await(&t.request.At, media.Request{Op: media.Write, FUA: true, LBA: t.lba, Sectors: 1, Data: media.Data{Bytes: sector}}).Err
	if t.abortUnless(err == nil) && !bytes.HasPrefix(code, d.longCode(sector)) {
		d.spoil(t)
	}
}

func (d *Device) writeUncorrectable(t *task) {
	if t.abortUnless(t.feature() == 0x55) {
		d.spoil(t)
	}
}

func (d *Device) spoil(t *task) {
	if t.abortUnless(d.spindle != nil && d.drain(&t.request.At) == nil) {
		t.request.At = d.spindle.Spoil(t.lba, t.sectors, t.request.At)
	}
}
