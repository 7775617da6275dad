package media

import "encoding/binary"

// Stamp names generated data: the bytes of a sector follow from the stamp and the sector's address,
// so they need not be stored. The zero stamp is all zeros.
type Stamp uint64

// Fill writes the sectors from lba on into dst. Each begins with its address and the stamp,
// both as little-endian 64-bit words.
func (s Stamp) Fill(dst []byte, lba LBA) {
	if s == 0 {
		clear(dst)
		return
	}
	for ; len(dst) >= SectorSize; dst, lba = dst[SectorSize:], lba+1 {
		sector := dst[:SectorSize]
		x := (uint64(s)*0x9e3779b97f4a7c15 ^ uint64(lba)) * 0xd6e8feb86659fd93
		step := (x^x>>29)*0xbf58476d1ce4e5b9 | 1
		binary.LittleEndian.PutUint64(sector, uint64(lba))
		binary.LittleEndian.PutUint64(sector[8:], uint64(s))
		for i := 16; i < SectorSize; i += 16 {
			x += step
			binary.LittleEndian.PutUint64(sector[i:], x)
			binary.LittleEndian.PutUint64(sector[i+8:], x^x>>32)
		}
	}
}

// Data is a request's payload. A read fills Bytes, or discards what it read if Bytes is nil.
// A write takes Bytes, or the data that Stamp names if Bytes is nil.
type Data struct {
	Bytes []byte
	Stamp Stamp
}

// Slice returns the part of the payload that begins skip sectors in and is that many sectors long.
func (d Data) Slice(skip, sectors uint32) Data {
	if d.Bytes != nil {
		d.Bytes = d.Bytes[int(skip)*SectorSize:][:int(sectors)*SectorSize]
	}
	return d
}
