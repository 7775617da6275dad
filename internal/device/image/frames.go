package image

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
)

// A frame is a length, a CRC-32C of the body, and the body. The bodies together are one stream.
const (
	frameHeader = 8
	maxFrame    = 1 << 20
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// frameWriter appends to a file. After an error it writes nothing.
type frameWriter struct {
	file   io.WriterAt
	offset int64
	frame  []byte
	err    error
}

func (w *frameWriter) write(b []byte) {
	for len(b) > 0 {
		if len(w.frame) == 0 {
			w.frame = append(w.frame, make([]byte, frameHeader)...)
		}
		n := min(len(b), frameHeader+maxFrame-len(w.frame))
		w.frame = append(w.frame, b[:n]...)
		b = b[n:]
		if len(w.frame) == frameHeader+maxFrame {
			w.flush()
		}
	}
}

func (w *frameWriter) flush() {
	if len(w.frame) > 0 && w.err == nil {
		body := w.frame[frameHeader:]
		binary.LittleEndian.PutUint32(w.frame, uint32(len(body)))
		binary.LittleEndian.PutUint32(w.frame[4:], crc32.Checksum(body, castagnoli))
		_, w.err = w.file.WriteAt(w.frame, w.offset)
		w.offset += int64(len(w.frame))
	}
	w.frame = w.frame[:0]
}

// frameReader reads the stream back, and hands out no byte of a frame whose checksum is wrong.
type frameReader struct {
	in          *bufio.Reader
	offset, end int64
	frame, rest []byte
}

// newFrameReader reads the frames between two offsets of a file.
func newFrameReader(file io.ReaderAt, start, end int64) *frameReader {
	const bufferSize = 64 << 10
	return &frameReader{in: bufio.NewReaderSize(io.NewSectionReader(file, start, end-start), bufferSize), offset: start, end: end}
}

func (r *frameReader) more() bool { return len(r.rest) > 0 || r.offset < r.end }

func (r *frameReader) next() error {
	if r.offset >= r.end {
		return io.EOF
	}
	var header [frameHeader]byte
	if _, err := io.ReadFull(r.in, header[:]); err != nil {
		return err
	}
	length := int64(binary.LittleEndian.Uint32(header[:]))
	if length == 0 || length > maxFrame || r.offset+frameHeader+length > r.end {
		return fmt.Errorf("the frame at byte %d has the impossible length %d", r.offset, length)
	}
	if r.frame == nil {
		r.frame = make([]byte, maxFrame)
	}
	if _, err := io.ReadFull(r.in, r.frame[:length]); err != nil {
		return err
	}
	if crc32.Checksum(r.frame[:length], castagnoli) != binary.LittleEndian.Uint32(header[4:]) {
		return fmt.Errorf("the frame at byte %d has the wrong checksum", r.offset)
	}
	r.rest = r.frame[:length]
	r.offset += frameHeader + length
	return nil
}

func (r *frameReader) Read(b []byte) (int, error) {
	if len(r.rest) == 0 {
		if err := r.next(); err != nil {
			return 0, err
		}
	}
	n := copy(b, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

func (r *frameReader) ReadByte() (byte, error) {
	if len(r.rest) == 0 {
		if err := r.next(); err != nil {
			return 0, err
		}
	}
	b := r.rest[0]
	r.rest = r.rest[1:]
	return b, nil
}
