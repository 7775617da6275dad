package media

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
	replaced := uint8((1<<n - 1) << first) // a bit for each sector
	next.lost &^= replaced
	if d.Bytes == nil && next.bytes == nil {
		for i := range n {
			next.stamps[first+i] = d.Stamp
		}
		if next == (Chunk{}) {
			return nil
		}
		stamped := next // a copy, so that only this path allocates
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
