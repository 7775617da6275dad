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
