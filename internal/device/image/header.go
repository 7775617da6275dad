package image

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

type header struct {
	Magic            [len(magic)]byte
	Version          uint32
	Start, Base, End int64 // of the log; Base is the end of its first, whole state
	CRC              uint32
}

func (f *File) readHeader() error {
	h := &f.header
	raw := make([]byte, binary.Size(h))
	n, err := f.file.ReadAt(raw, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	info, err := f.file.Stat()
	if err != nil {
		return err
	}
	if _, err := binary.Decode(raw, binary.LittleEndian, h); err != nil {
		return err
	}
	switch {
	case !bytes.HasPrefix(raw, []byte(magic)):
		return errors.New("it is not an ssdsim image")
	case n < len(raw):
		return errors.New("the image is truncated within its header")
	case h.Version > Version: // before the checksum, which a later format may move
		return fmt.Errorf("the image has format %d and this program reads up to %d: it needs a newer ssdsim", h.Version, Version)
	case h.CRC != headerCRC(raw) || h.Start < headerSize || h.Base < h.Start || h.End < h.Base:
		return errors.New("the image is damaged: its header has the wrong checksum")
	case info.Size() < h.End:
		return fmt.Errorf("the image is truncated: it has %d of its %d bytes", info.Size(), h.End)
	}
	return nil
}

func (f *File) writeHeader() error {
	h := &f.header
	copy(h.Magic[:], magic)
	h.Version = Version
	raw, _ := binary.Append(nil, binary.LittleEndian, h) // its size is fixed
	binary.LittleEndian.PutUint32(raw[len(raw)-crc32.Size:], headerCRC(raw))
	_, err := f.file.WriteAt(raw, 0)
	return err
}

// headerCRC covers all of an encoded header but the CRC itself.
func headerCRC(raw []byte) uint32 { return crc32.Checksum(raw[:len(raw)-crc32.Size], castagnoli) }
