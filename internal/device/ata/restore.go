package ata

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"github.com/ssdsim/ssdsim/media"
)

// This file reads the state back from the system area at power-on.

// restore fills d.saved from the medium. It reports false if there was a state, and nothing is left of it.
func (d *Device) restore(at *media.Time) bool {
	var newest []byte
	blank := false
	for generation := range uint64(stateCopies) { // a cut may have torn either, so both are read
		data := d.readState(at, generation, stateSectors)
		switch {
		case data == nil:
		case isState(data):
			newest = newerState(newest, data)
		case bytes.Count(data, []byte{0}) == len(data):
			blank = true
		}
	}
	if newest != nil {
		d.decodeState(newest)
		return true
	}
	// Each setting is saved in both copies, so one that was never written proves that none was made.
	if blank {
		return true
	}
	return d.salvage(at)
}

// salvage restores the counters and settings, which all lie in a copy's first sector, and gives up the logs.
// The sector's own ECC stands in for the copy's CRC.
func (d *Device) salvage(at *media.Time) bool {
	var newest []byte
	for generation := range uint64(stateCopies) {
		data := d.readState(at, generation, 1)
		if data != nil && binary.LittleEndian.Uint32(data) == stateMagic {
			newest = newerState(newest, data)
		}
	}
	if newest == nil {
		return false
	}
	d.decodeState(newest)
	s := &d.saved
	s.ErrorCount, s.TestCount = 0, 0
	clear(s.Errors[:])
	return true
}

// readState returns a copy of the state with its first sectors read and zeros for the rest, or nil if they cannot be read.
func (d *Device) readState(at *media.Time, generation uint64, sectors uint32) []byte {
	data := make([]byte, stateSectors*media.SectorSize)
	done := d.runOwnRequest(at, readRequest(d.stateCopy(generation), data[:sectors*media.SectorSize]))
	if done.Err != nil {
		return nil
	}
	return data
}

func (d *Device) decodeState(data []byte) {
	_, _ = binary.Decode(data, binary.LittleEndian, &d.saved) // the length is fixed
}

func isState(data []byte) bool {
	body := data[:len(data)-crc32.Size]
	crc := binary.LittleEndian.Uint32(data[len(body):])
	return binary.LittleEndian.Uint32(data) == stateMagic && crc == crc32.ChecksumIEEE(body)
}

// newerState returns the copy of the higher generation. The first may be nil.
func newerState(a, b []byte) []byte {
	const generationAt = 8
	if a == nil || binary.LittleEndian.Uint64(b[generationAt:]) > binary.LittleEndian.Uint64(a[generationAt:]) {
		return b
	}
	return a
}
