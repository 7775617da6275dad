package image

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/ssdsim/ssdsim/media"
)

// How a chunk is written. firstReference stands for the last chunk that was written, the next number for
// the one before that, and so on.
const (
	chunkZeros = iota
	chunkBytes
	chunkStamps
	firstReference
)

// encoder is a media.Recorder. It writes each chunk once, so that moving data inside a drive costs the file little.
type encoder struct {
	out   *frameWriter
	known map[*media.Chunk]uint64
	count uint64
}

// remember gives a chunk that is in the file the next number.
func (e *encoder) remember(c *media.Chunk) {
	e.known[c] = e.count
	e.count++
}

func (e *encoder) Uint(n uint64) {
	var b [binary.MaxVarintLen64]byte
	e.out.write(binary.AppendUvarint(b[:0], n))
}

func (e *encoder) Chunk(c *media.Chunk) {
	if c == nil {
		e.Uint(chunkZeros)
		return
	}
	if number, ok := e.known[c]; ok {
		e.Uint(firstReference + e.count - 1 - number)
		return
	}
	e.remember(c)
	if bytes, stamps := c.Stored(); bytes != nil {
		e.Uint(chunkBytes)
		e.out.write(bytes)
	} else {
		e.Uint(chunkStamps)
		for _, stamp := range stamps {
			e.Uint(uint64(stamp))
		}
	}
	e.Uint(uint64(c.Lost()))
}

// decoder is a media.Player.
type decoder struct {
	in     *frameReader
	chunks []*media.Chunk
	err    error
}

func (d *decoder) fail(err error) {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it ends in the middle of a record")
	}
	d.err = err
}

func (d *decoder) Uint(most uint64) uint64 {
	if d.err != nil {
		return 0
	}
	n, err := binary.ReadUvarint(d.in)
	if err == nil && n > most {
		err = fmt.Errorf("the frame before byte %d has %d where at most %d is possible", d.in.offset, n, most)
	}
	if err != nil {
		d.fail(err)
		return 0
	}
	return n
}

func (d *decoder) bytes(n uint64) []byte {
	b := make([]byte, n)
	if d.err == nil {
		if _, err := io.ReadFull(d.in, b); err != nil {
			d.fail(err)
		}
	}
	return b
}

func (d *decoder) Chunk() (c *media.Chunk) {
	form := d.Uint(firstReference + uint64(len(d.chunks)) - 1)
	switch form {
	case chunkZeros:
		return nil
	case chunkBytes:
		c = &media.Adopt(d.bytes(media.ChunkSize))[0]
	case chunkStamps:
		for i := range uint32(media.ChunkSectors) {
			c = c.With(0, i, 1, media.Data{Stamp: media.Stamp(d.Uint(math.MaxUint64))})
		}
	default:
		return d.chunks[uint64(len(d.chunks))-1-(form-firstReference)]
	}
	c = c.WithLost(uint8(d.Uint(math.MaxUint8)))
	d.chunks = append(d.chunks, c)
	return c
}
