package media

// Recorder takes the state of a medium, as numbers and chunks, for keeping.
type Recorder interface {
	Uint(n uint64)
	Chunk(c *Chunk)
}

// Player gives back what a Recorder took, in the same order. After an error it gives zeros.
type Player interface {
	// Uint returns the next number. One above most is an error.
	Uint(most uint64) uint64
	Chunk() *Chunk
}

// Stored returns how a chunk holds its data: as bytes or, if those are nil, as a stamp for each sector.
// The bytes must not be changed.
func (c *Chunk) Stored() (bytes []byte, stamps [ChunkSectors]Stamp) {
	if c.bytes != nil {
		return c.bytes[:], stamps
	}
	return nil, c.stamps
}
