package image

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/ssdsim/ssdsim/internal/base/chunkbody"
	"github.com/ssdsim/ssdsim/internal/device/pagefile"
	"github.com/ssdsim/ssdsim/media"
)

// stream takes numbers and bytes from a series of pieces. After an error it gives zeros.
type stream struct {
	read func() ([]byte, error) // the next piece, or io.EOF
	rest []byte
	err  error
}

// more reports whether a byte is left.
func (s *stream) more() bool {
	for len(s.rest) == 0 && s.err == nil {
		piece, err := s.read()
		if errors.Is(err, io.EOF) {
			return false
		}
		s.rest, s.err = piece, err
	}
	return s.err == nil
}

func (s *stream) fail(err error) {
	s.rest = nil
	if s.err == nil {
		s.err = err
	}
}

// fill takes len(b) bytes.
func (s *stream) fill(b []byte) {
	for len(b) > 0 {
		if !s.more() {
			s.fail(errors.New("it ends in the middle of a record"))
			clear(b)
			return
		}
		n := copy(b, s.rest)
		b, s.rest = b[n:], s.rest[n:]
	}
}

// ReadByte is for a number that lies across two pieces.
func (s *stream) ReadByte() (byte, error) {
	var b [1]byte
	s.fill(b[:])
	return b[0], s.err
}

// Uint implements a half of [media.Player].
func (s *stream) Uint(most uint64) uint64 {
	n, length := binary.Uvarint(s.rest)
	if length > 0 {
		s.rest = s.rest[length:]
	} else {
		n = s.uintAcrossPieces()
	}
	if n > most {
		s.fail(fmt.Errorf("a record has %d where at most %d is possible", n, most))
		return 0
	}
	return n
}

func (s *stream) uintAcrossPieces() uint64 {
	n, err := binary.ReadUvarint(s)
	if err != nil {
		s.fail(err)
		return 0
	}
	return n
}

// eightStamps takes a stamp for each sector of a chunk.
func (s *stream) eightStamps() (c *media.Chunk) {
	for i := range uint32(media.ChunkSectors) {
		c = c.With(0, i, 1, media.Data{Stamp: media.Stamp(s.Uint(math.MaxUint64))})
	}
	return c
}

// chunkMaker makes the chunks whose bytes stay in a file.
type chunkMaker struct {
	reader *pagefile.Reader
	unused []media.Chunk // made together, since an image has millions
}

func (m *chunkMaker) inFile(p chunkbody.Page, lost uint8) *media.Chunk {
	if len(m.unused) == 0 {
		m.unused = make([]media.Chunk, 255)
	}
	c := &m.unused[0]
	m.unused = m.unused[1:]
	*chunkbody.Of(c) = chunkbody.Body{Held: m.reader, Page: p, Lost: lost}
	return c
}

// decoder is the [media.Player] of the current format.
type decoder struct {
	stream
	chunkMaker
	lastPage uint32
	recent   [256]stampedChunk // so that the chunks of one write are one again
}

type stampedChunk struct {
	stamp media.Stamp
	chunk *media.Chunk
}

func (d *decoder) input() *stream { return &d.stream }

func (d *decoder) beginState() { d.lastPage = 0 }

func (d *decoder) Chunk() *media.Chunk {
	word := d.Uint(1<<(formBits+media.ChunkSectors) - 1)
	lost := uint8(word >> formBits)
	var c *media.Chunk
	switch word % (1 << formBits) {
	case formPage:
		return d.inFile(d.page(), lost)
	case formStamps:
		c = d.eightStamps()
	case formOneStamp:
		c = d.oneStamp(media.Stamp(d.Uint(math.MaxUint64)))
	}
	return c.WithLost(lost)
}

func (d *decoder) page() chunkbody.Page {
	folded := d.Uint(2 * math.MaxUint32)
	distance := uint32(folded >> 1)
	if folded&1 != 0 {
		distance = ^distance
	}
	d.lastPage += distance
	var crc [4]byte
	d.fill(crc[:])
	return chunkbody.Page{Number: d.lastPage, CRC: binary.LittleEndian.Uint32(crc[:])}
}

func (d *decoder) oneStamp(stamp media.Stamp) *media.Chunk {
	known := &d.recent[uint8(stamp)]
	if known.stamp != stamp {
		known.stamp = stamp
		known.chunk = known.chunk.With(0, 0, media.ChunkSectors, media.Data{Stamp: stamp})
	}
	return known.chunk
}
