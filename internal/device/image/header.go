package image

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/ssdsim/ssdsim/internal/device/pagefile"
)

const magic = "ssdsim image\r\n\x1a\n"

// signature begins the header of every version.
type signature struct {
	Magic   [len(magic)]byte
	Version uint32
}

// header lies within one sector of the host's disk, and so is replaced whole or not at all. Its CRC follows it.
type header struct {
	Signature     signature
	Size          int64 // the file has at least so many bytes
	Base, Changes chainRef
}

var errBadHeader = fmt.Errorf("%w: its header has the wrong checksum", ErrDamaged)

// readVersion returns the file's format, if this program can read it.
func readVersion(file io.ReaderAt) (int, error) {
	raw := make([]byte, binary.Size(signature{}))
	n, err := file.ReadAt(raw, 0)
	version := binary.LittleEndian.Uint32(raw[len(magic):])
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return 0, err
	case !bytes.HasPrefix(raw, []byte(magic)):
		return 0, errors.New("it is not an ssdsim image")
	case n < len(raw):
		return 0, errShortHeader
	case version > Version: // before the checksum, which a later format may move
		return 0, fmt.Errorf("the image has format %d and this program reads up to %d: it needs a newer ssdsim", version, Version)
	}
	return int(version), nil
}

var errShortHeader = errors.New("the image is truncated within its header")

// readHeader fills in the header of some version, and checks it against the CRC that follows.
func readHeader(file io.ReaderAt, into any) error {
	size := binary.Size(into)
	raw := make([]byte, size+crc32.Size)
	n, err := file.ReadAt(raw, 0)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case n < len(raw):
		return errShortHeader
	case binary.LittleEndian.Uint32(raw[size:]) != pagefile.Checksum(raw[:size]):
		return errBadHeader
	}
	_, err = binary.Decode(raw, binary.LittleEndian, into)
	return err
}

// checkSize refuses a file that is shorter than its header says.
func checkSize(has, needs int64) error {
	if has < needs {
		return fmt.Errorf("the image is truncated: it has %d of its %d bytes", has, needs)
	}
	return nil
}

// encode is called at each commit, so it does without reflection.
func (h *header) encode() []byte {
	le := binary.LittleEndian
	raw := append(make([]byte, 0, 128), magic...)
	raw = le.AppendUint32(raw, Version)
	raw = le.AppendUint64(raw, uint64(h.Size))
	for _, c := range []chainRef{h.Base, h.Changes} {
		raw = le.AppendUint32(raw, c.First)
		raw = le.AppendUint32(raw, c.Skip)
		raw = le.AppendUint64(raw, c.Length)
		raw = le.AppendUint32(raw, c.TailCRC)
	}
	return le.AppendUint32(raw, pagefile.Checksum(raw))
}
