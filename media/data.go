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

// SectorMask has a bit for each of n sectors of a chunk, from sector first on.
func SectorMask(first, n uint32) uint8 { return uint8((1<<n - 1) << first) }

// With returns the chunk at base with n sectors from first on replaced by d, and so readable again.
func (c *Chunk) With(base LBA, first, n uint32, d Data) *Chunk {
	var next Chunk
	if c != nil && n < ChunkSectors {
		next = *c
	}
	next.lost &^= SectorMask(first, n)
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

// Merger is [Chunk.With] for a stream of writes: whole chunks of one stamp come out as one shared chunk.
type Merger struct {
	stamp Stamp
	whole *Chunk
}

// Merge returns old with the n sectors from lba on, which must lie in one chunk, replaced by d.
func (m *Merger) Merge(old *Chunk, lba LBA, n uint32, d Data) *Chunk {
	if n < ChunkSectors || d.Bytes != nil {
		return old.With(lba&^(ChunkSectors-1), uint32(lba%ChunkSectors), n, d)
	}
	if d.Stamp != m.stamp {
		m.stamp, m.whole = d.Stamp, old.With(lba, 0, n, d)
	}
	return m.whole
}

// Adopt returns the chunks that b consists of, without copying. The caller must not change b afterwards.
func Adopt(b []byte) []Chunk {
	chunks := make([]Chunk, len(b)/ChunkSize)
	for i := range chunks {
		chunks[i].bytes = (*[ChunkSize]byte)(b[i*ChunkSize:])
	}
	return chunks
}

// Mix returns the chunk at base with n sectors from first on taken from other.
func (c *Chunk) Mix(base LBA, first, n uint32, other *Chunk) *Chunk {
	if n == ChunkSectors || c == other {
		return other
	}
	if other != nil && other.bytes != nil {
		return c.With(base, first, n, Data{Bytes: other.bytes[first*SectorSize:]})
	}
	for i := first; i < first+n; i++ {
		var stamp Stamp
		if other != nil {
			stamp = other.stamps[i]
		}
		c = c.With(base, i, 1, Data{Stamp: stamp})
	}
	return c
}
