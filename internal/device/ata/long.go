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
	request := readRequest(t.lba, sector)
	request.FUA = true // from the medium, since the cache has no code
	err := d.runOwnRequest(&t.request.At, request).Err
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
	t.abortOn(d.runOwnRequest(&t.request.At, durableWrite(t.lba, sector)).Err)
	if !t.failed() && !bytes.HasPrefix(code, d.longCode(sector)) {
		d.makeUncorrectable(t)
	}
}

func (d *Device) writeUncorrectable(t *task) {
	const pseudoUncorrectable = 0x55
	if t.feature() != pseudoUncorrectable {
		t.abort()
		return
	}
	d.makeUncorrectable(t)
}

func (d *Device) makeUncorrectable(t *task) {
	if d.spindle == nil {
		t.abort()
		return
	}
	t.abortOn(d.flushAll(&t.request.At)) // or a cached write would mend the sector afterwards
	if !t.failed() {
		t.request.At = d.spindle.Spoil(t.lba, t.sectors, t.request.At)
	}
}
