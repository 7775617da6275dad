package media

import "github.com/ssdsim/ssdsim/internal/base/chunkbody"

// The size of a Chunk.
const (
	ChunkSectors = 8
	ChunkSize    = ChunkSectors * SectorSize
)

// Chunk is an aligned 4 KiB of stored data. It never changes, so copies and snapshots share it.
// The nil Chunk is all zeros.
type Chunk struct{ body chunkbody.Body }

func init() { chunkbody.Of = func(chunk any) *chunkbody.Body { return &chunk.(*Chunk).body } }

// stamped returns the stamps of a chunk, and false if it holds bytes.
func (c *Chunk) stamped() (stamps [ChunkSectors]Stamp, ok bool) {
	if c == nil || c.body.Held == nil {
		return stamps, true
	}
	if held, ok := c.body.Held.(*[ChunkSectors]Stamp); ok {
		return *held, true
	}
	return stamps, false
}

// With returns the chunk at base with n sectors from first on replaced by d, and so readable again.
func (c *Chunk) With(base LBA, first, n uint32, d Data) *Chunk {
	if n == ChunkSectors {
		c = nil // nothing of it is left
	}
	replaced := uint8((1<<n - 1) << first) // a bit for each sector
	lost := c.Lost() &^ replaced
	if stamps, ok := c.stamped(); ok && d.Bytes == nil {
		for i := range n {
			stamps[first+i] = d.Stamp
		}
		return newStamped(&stamps, lost)
	}

	bytes := chunkbody.NewBytes()
	if n < ChunkSectors {
		c.Read(bytes[:], base, 0)
	}
	if part := bytes[first*SectorSize:][:n*SectorSize]; d.Bytes != nil {
		clear(part[copy(part, d.Bytes):])
	} else {
		d.Stamp.Fill(part, base+LBA(first))
	}
	return &Chunk{chunkbody.Body{Held: bytes, Lost: lost, OwnsBytes: true}}
}

func newStamped(stamps *[ChunkSectors]Stamp, lost uint8) *Chunk {
	if lost == 0 && *stamps == [ChunkSectors]Stamp{} {
		return nil
	}
	both := &struct { // in one allocation
		chunk  Chunk
		stamps [ChunkSectors]Stamp
	}{stamps: *stamps}
	both.chunk.body = chunkbody.Body{Held: &both.stamps, Lost: lost}
	return &both.chunk
}

// Read fills dst with whole sectors of the chunk at base, from sector first on.
func (c *Chunk) Read(dst []byte, base LBA, first uint32) {
	if c == nil {
		clear(dst)
		return
	}
	switch held := c.body.Held.(type) {
	case *[ChunkSize]byte:
		copy(dst, held[first*SectorSize:])
	case *[ChunkSectors]Stamp:
		for i := first; len(dst) > 0; i, dst = i+1, dst[SectorSize:] {
			held[i].Fill(dst[:SectorSize], base+LBA(i))
		}
	case chunkbody.Source:
		held.Read(dst, c.body.Page, int(first)*SectorSize)
	default:
		clear(dst)
	}
}

// Lost has a bit for each sector that reads as an error until it is rewritten.
func (c *Chunk) Lost() uint8 {
	if c == nil {
		return 0
	}
	return c.body.Lost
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
	if next.body.OwnsBytes {
		next.body.Held = new(*next.body.Held.(*[ChunkSize]byte))
	}
	next.body.Lost |= mask
	return &next
}

// Adopt returns the chunks that b consists of, without copying. The caller must not change b afterwards.
func Adopt(b []byte) []Chunk {
	chunks := make([]Chunk, len(b)/ChunkSize)
	for i := range chunks {
		chunks[i].body.Held = (*[ChunkSize]byte)(b[i*ChunkSize:])
	}
	return chunks
}

// Stored returns how a chunk holds its data: as bytes or, if those are nil, as a stamp for each sector.
// The bytes must not be changed.
func (c *Chunk) Stored() (bytes []byte, stamps [ChunkSectors]Stamp) {
	stamps, ok := c.stamped()
	if ok {
		return nil, stamps
	}
	if held, ok := c.body.Held.(*[ChunkSize]byte); ok {
		return held[:], stamps
	}
	bytes = make([]byte, ChunkSize)
	c.Read(bytes, 0, 0)
	return bytes, stamps
}
