package image

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/ssdsim/ssdsim/internal/base/chunkbody"
	"github.com/ssdsim/ssdsim/internal/device/pagefile"
	"github.com/ssdsim/ssdsim/media"
)

// Version 1 is one log, with the bytes of the chunks among its records. It is read in place, and never written.

type headerV1 struct {
	Signature        signature
	Start, Base, End int64 // of the log; Base is the end of its first, whole state
}

// The log is frames: a length, a CRC of the body, and the body. The bodies together are one stream.
const (
	frameHeader = 8
	maxFrame    = 1 << 20
)

// How a chunk begins. firstReferenceV1 stands for the last chunk that was written, the next number for
// the one before that, and so on.
const (
	zerosV1 = iota
	bytesV1
	stampsV1
	firstReferenceV1
)

// decoderV1 is the [media.Player] of version 1.
type decoderV1 struct {
	stream
	chunkMaker
	chunks []*media.Chunk
	places *placesV1

	frames      *bufio.Reader
	offset, end int64 // of the next frame, and of the last
	frame       []byte
	passed      [media.ChunkSize]byte
}

// placesV1 stands in for the pages that version 1 does not have.
type placesV1 struct {
	file io.ReaderAt
	list []placeV1
}

type placeV1 struct {
	offset  int64
	inFrame int // the other bytes follow the next frame's header
}

func (p *placesV1) fetch(dst []byte, number uint32) error {
	at := p.list[number]
	_, err := p.file.ReadAt(dst[:at.inFrame], at.offset)
	if err == nil && at.inFrame < len(dst) {
		_, err = p.file.ReadAt(dst[at.inFrame:], at.offset+int64(at.inFrame)+frameHeader)
	}
	return err
}

func (f *File) beginVersion1(size int64) error {
	var h headerV1
	if err := readHeader(f.disk, &h); err != nil {
		return err
	}
	if h.Start < pagefile.PageSize || h.Base < h.Start || h.End < h.Base {
		return errBadHeader
	}
	if err := checkSize(size, h.End); err != nil {
		return err
	}
	const bufferSize = 64 << 10
	d := &decoderV1{
		places: &placesV1{file: f.disk}, offset: h.Start, end: h.End, frame: make([]byte, maxFrame),
		frames: bufio.NewReaderSize(io.NewSectionReader(f.disk, h.Start, h.End-h.Start), bufferSize),
	}
	f.reader = pagefile.NewReader(d.places.fetch)
	d.reader = f.reader
	d.read = d.readFrame
	f.loading.player = d
	return nil
}

// readFrame hands out no byte of a frame whose CRC is wrong.
func (d *decoderV1) readFrame() ([]byte, error) {
	if d.offset >= d.end {
		return nil, io.EOF
	}
	var header [frameHeader]byte
	_, headerErr := io.ReadFull(d.frames, header[:])
	length := int64(binary.LittleEndian.Uint32(header[:]))
	if headerErr != nil || length == 0 || length > maxFrame || d.offset+frameHeader+length > d.end {
		return nil, fmt.Errorf("the frame at byte %d has the impossible length %d", d.offset, length)
	}
	body := d.frame[:length]
	if _, err := io.ReadFull(d.frames, body); err != nil {
		return nil, fmt.Errorf("the frame at byte %d cannot be read: %v", d.offset, err) //nolint:errorlint // an EOF here must not pass for the log's end
	}
	if pagefile.Checksum(body) != binary.LittleEndian.Uint32(header[4:]) {
		return nil, fmt.Errorf("the frame at byte %d has the wrong checksum", d.offset)
	}
	d.offset += frameHeader + length
	return body, nil
}

func (d *decoderV1) input() *stream { return &d.stream }

func (*decoderV1) beginState() {}

func (d *decoderV1) Chunk() (c *media.Chunk) {
	form := d.Uint(firstReferenceV1 + uint64(len(d.chunks)) - 1)
	switch form {
	case zerosV1:
		return nil
	case bytesV1:
		c = d.inFile(d.passBytes(), 0)
	case stampsV1:
		c = d.eightStamps()
	default:
		return d.chunks[uint64(len(d.chunks))-1-(form-firstReferenceV1)]
	}
	c = c.WithLost(uint8(d.Uint(math.MaxUint8)))
	d.chunks = append(d.chunks, c)
	return c
}

// passBytes notes where the bytes of a chunk lie.
func (d *decoderV1) passBytes() chunkbody.Page {
	d.more() // so that rest begins with them
	number := uint32(len(d.places.list))
	d.places.list = append(d.places.list, placeV1{offset: d.offset - int64(len(d.rest)), inFrame: min(len(d.rest), media.ChunkSize)})
	bytes := d.passed[:]
	d.fill(bytes)
	return chunkbody.Page{Number: number, CRC: pagefile.Checksum(bytes)}
}
