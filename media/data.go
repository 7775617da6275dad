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

// The size of a Chunk.
const (
	ChunkSectors = 8
	ChunkSize    = ChunkSectors * SectorSize
)

// Chunk is an aligned 4 KiB of stored data. It never changes, so copies and snapshots share it.
// The nil Chunk is all zeros.
type Chunk struct {
	bytes  *[ChunkSize]byte // if nil, stamps holds
	stamps [ChunkSectors]Stamp
	lost   uint8
}

// With returns the chunk at base with n sectors from first on replaced by d, and so readable again.
func (c *Chunk) With(base LBA, first, n uint32, d Data) *Chunk {
	var next Chunk
	if c != nil && n < ChunkSectors {
		next = *c
	}
	next.lost &^= uint8((1<<n - 1) << first)
	if d.Bytes == nil && next.bytes == nil {
		for i := range n {
			next.stamps[first+i] = d.Stamp
		}
		if next == (Chunk{}) {
			return nil
		}
		stamped := next
		return &stamped
	}
	bytes := new([ChunkSize]byte)
	if n < ChunkSectors {
		c.Read(bytes[:], base, 0)
	}
	if part := bytes[first*SectorSize:][:n*SectorSize]; d.Bytes != nil {
		copy(part, d.Bytes)
	} else {
		d.Stamp.Fill(part, base+LBA(first))
	}
	return &Chunk{bytes: bytes, lost: next.lost}
}

// Read fills dst with whole sectors of the chunk at base, from sector first on.
func (c *Chunk) Read(dst []byte, base LBA, first uint32) {
	switch {
	case c == nil:
		clear(dst)
	case c.bytes != nil:
		copy(dst, c.bytes[first*SectorSize:])
	default:
		for i := first; len(dst) > 0; i, dst = i+1, dst[SectorSize:] {
			c.stamps[i].Fill(dst[:SectorSize], base+LBA(i))
		}
	}
}

// Lost has a bit for each sector that reads as an error until it is rewritten.
func (c *Chunk) Lost() uint8 {
	if c == nil {
		return 0
	}
	return c.lost
}

// WithLost returns the chunk with the masked sectors lost as well.
func (c *Chunk) WithLost(mask uint8) *Chunk {
	if mask&^c.Lost() == 0 {
		return c
	}
	var next Chunk
	if c != nil {
		next = *c
	}
	next.lost |= mask
	return &next
}

// Adopt returns the chunks that b consists of, without copying. The caller must not change b afterwards.
func Adopt(b []byte) []Chunk {
	chunks := make([]Chunk, len(b)/ChunkSize)
	for i := range chunks {
		chunks[i].bytes = (*[ChunkSize]byte)(b[i*ChunkSize:])
	}
	return chunks
}

// Stored returns how a chunk holds its data: as bytes or, if those are nil, as a stamp for each sector.
// The bytes must not be changed.
func (c *Chunk) Stored() (bytes []byte, stamps [ChunkSectors]Stamp) {
	switch {
	case c == nil:
		return nil, stamps
	case c.bytes != nil:
		return c.bytes[:], stamps
	}
	return nil, c.stamps
}
