// Package chunkbody is the inside of a media.Chunk. It lets an image move a chunk's bytes from memory
// into its file, which the public type must not allow.
package chunkbody

import "sync"

// Body says where the data of a chunk is.
type Body struct {
	// Held is a pointer to the bytes, a pointer to the stamps, or the Source that has the bytes. Nil is zeros.
	Held any
	Page Page  // within a Source
	Lost uint8 // a bit for each sector
	// OwnsBytes says that the bytes are from NewBytes, and that no other chunk has them.
	OwnsBytes bool
}

// Size is the bytes of a chunk.
const Size = 4096

// spare lets a drive whose data goes to a file use the same few buffers, which stay in the processor's cache.
var spare = sync.Pool{New: func() any { return new([Size]byte) }}

// NewBytes returns room for a chunk's bytes. It is not cleared.
func NewBytes() *[Size]byte { return spare.Get().(*[Size]byte) }

// Become replaces a body by another with the same data. Nothing else may be using the chunk meanwhile.
func (b *Body) Become(other Body) {
	if b.OwnsBytes {
		spare.Put(b.Held)
	}
	*b = other
}

// Page is 4 KiB of a file.
type Page struct {
	Number uint32
	CRC    uint32 // of its bytes, so that neither damage nor a page that was reused can pass for the data
}

// Source is a file of pages. It is safe for concurrent use.
type Source interface {
	// Read fills dst from a page, less its first skip bytes. If it cannot, it gives zeros, and Err says why from then on.
	Read(dst []byte, p Page, skip int)
	Err() error
}

// Of returns the body of a *media.Chunk that is not nil. Package media sets it.
var Of func(chunk any) *Body
