// Package image keeps a medium in a file: a header, and a log of the medium's changes that is now and
// then replaced by one record of its whole state. A change counts once the header points past it, so
// a process that dies leaves the last state that it committed. docs/formats.md gives the bytes.
package image

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"

	"github.com/ssdsim/ssdsim/internal/base/filelock"
	"github.com/ssdsim/ssdsim/media"
)

// Version is the format that this program writes.
const Version = 1

const (
	magic      = "ssdsim image\r\n\x1a\n"
	headerSize = 4096
	// slack is how much the log may grow, beyond doubling, before it is compacted.
	slack = 32 << 20
)

type header struct {
	Magic            [len(magic)]byte
	Version          uint32
	Start, Base, End int64 // of the log; Base is the end of its first, whole state
	CRC              uint32
}

// Medium is what an image holds.
type Medium interface {
	Save(r media.Recorder, all bool)
	Load(p media.Player)
}

// File is an open, locked image.
type File struct {
	Profile []byte // as TOML
	Seed    uint64
	Clock   media.Time

	file     *os.File
	writable bool
	header   header
	encoder  encoder
	decoder  *decoder
}

// Is reports whether a file begins as an image does, even a damaged one or one of a later format.
func Is(file io.ReaderAt) (bool, error) {
	start := make([]byte, len(magic))
	_, err := file.ReadAt(start, 0)
	if errors.Is(err, io.EOF) {
		return false, nil
	}
	return string(start) == magic, err
}

// Create starts a new image, which is empty until the first Commit. Only with overwrite does it replace a file.
func Create(path string, overwrite bool) (*File, error) {
	flags := os.O_RDWR | os.O_CREATE
	if !overwrite {
		flags |= os.O_EXCL
	}
	f, err := openLocked(path, flags)
	if err != nil {
		return nil, err
	}
	if err := f.file.Truncate(0); err != nil {
		return nil, errors.Join(err, f.file.Close())
	}
	return f, nil
}

func openLocked(path string, flags int) (*File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.OpenFile(path, flags, 0o666)
	if err != nil {
		return nil, err
	}
	f := &File{file: file, writable: flags != os.O_RDONLY}
	lock := filelock.Shared
	if f.writable {
		lock = filelock.Exclusive
	}
	err = lock(file)
	if errors.Is(err, filelock.ErrInUse) {
		err = errInUse
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return f, nil
}

// ErrUnwritable is a failure of the host's disk, such as being full.
var ErrUnwritable = errors.New("the image cannot be written")

var errInUse = errors.New("the image is in use: something else has it open")

// Open reads an image's profile and seed, from which the caller makes a blank medium for Load.
func Open(path string, writable bool) (*File, error) {
	flags := os.O_RDONLY
	if writable {
		flags = os.O_RDWR
	}
	f, err := openLocked(path, flags)
	if err != nil {
		return nil, err
	}
	if err := f.readHeader(); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), f.file.Close())
	}
	h := &f.header
	d := &decoder{in: &frameReader{in: bufio.NewReaderSize(io.NewSectionReader(f.file, h.Start, h.End-h.Start), 1<<16), offset: h.Start, end: h.End}}
	f.Seed, f.Profile, f.decoder = d.Uint(math.MaxUint64), d.bytes(d.Uint(1<<20)), d
	if d.err != nil {
		return nil, errors.Join(f.damaged(), f.file.Close())
	}
	return f, nil
}

func (f *File) damaged() error {
	return fmt.Errorf("%s: the image is damaged: %w", f.file.Name(), f.decoder.err)
}

func (f *File) readHeader() error {
	h := &f.header
	raw := make([]byte, binary.Size(h))
	n, err := f.file.ReadAt(raw, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	info, err := f.file.Stat()
	if _, err2 := binary.Decode(raw, binary.LittleEndian, h); err != nil || err2 != nil {
		return cmp.Or(err, err2)
	}
	switch {
	case !bytes.HasPrefix(raw, []byte(magic)):
		return errors.New("it is not an ssdsim image")
	case n < len(raw):
		return errors.New("the image is truncated within its header")
	case h.Version > Version:
		return fmt.Errorf("the image has format %d and this program reads up to %d: it needs a newer ssdsim", h.Version, Version)
	case h.CRC != crc32.Checksum(raw[:len(raw)-crc32.Size], castagnoli) || h.Start < headerSize || h.Base < h.Start || h.End < h.Base:
		return errors.New("the image is damaged: its header has the wrong checksum")
	case info.Size() < h.End:
		return fmt.Errorf("the image is truncated: it has %d of its %d bytes", info.Size(), h.End)
	}
	return nil
}

// Load brings a blank medium, and Clock, to the last committed state.
func (f *File) Load(m Medium) error {
	d := f.decoder
	for d.err == nil && d.in.more() {
		f.Clock = media.Time(d.Uint(uint64(media.Never / 2)))
		m.Load(d)
	}
	if d.err != nil {
		return f.damaged()
	}
	if f.decoder = nil; f.writable {
		f.begin(f.header.End)
		for _, c := range d.chunks {
			f.encoder.known[c], f.encoder.count = f.encoder.count, f.encoder.count+1
		}
	}
	return nil
}

func (f *File) begin(offset int64) {
	f.encoder = encoder{out: &frameWriter{file: f.file, offset: offset}, known: map[*media.Chunk]uint64{}}
}

// Size returns the bytes of the file that are in use.
func (f *File) Size() int64 { return f.header.End }

// Commit adds the medium's changes to the file. After an error the file holds an earlier commit, and must be closed.
func (f *File) Commit(m Medium, clock media.Time) error {
	h := &f.header
	f.Clock = clock
	var err error
	if h.End == 0 {
		err = f.writeWhole(m, headerSize)
	} else if err = f.writeState(m, false); err == nil && h.End-h.Base > h.Base-h.Start+slack {
		err = f.compact(m)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnwritable, err)
	}
	return nil
}

func (f *File) writeState(m Medium, all bool) error {
	e, h := &f.encoder, &f.header
	e.Uint(uint64(f.Clock))
	m.Save(e, all)
	if e.out.flush(); e.out.err != nil {
		return e.out.err
	}
	if h.End = e.out.offset; all {
		h.Base = h.End
		if err := f.file.Sync(); err != nil { // the old log is about to be given up
			return err
		}
	}
	copy(h.Magic[:], magic)
	h.Version = Version
	raw, _ := binary.Append(nil, binary.LittleEndian, h)
	binary.LittleEndian.PutUint32(raw[len(raw)-crc32.Size:], crc32.Checksum(raw[:len(raw)-crc32.Size], castagnoli))
	_, err := f.file.WriteAt(raw, 0)
	return err
}

func (f *File) writeWhole(m Medium, offset int64) error {
	f.begin(offset)
	f.header.Start = offset
	f.encoder.Uint(f.Seed)
	f.encoder.Uint(uint64(len(f.Profile)))
	f.encoder.out.write(f.Profile)
	return f.writeState(m, true)
}

// compact writes the whole state after the log and then, once the header points there, again at the front.
func (f *File) compact(m Medium) error {
	h := &f.header
	if err := f.writeWhole(m, h.End); err != nil || h.End-h.Start > h.Start-headerSize {
		return err
	}
	if err := f.file.Sync(); err != nil {
		return err
	}
	if err := f.writeWhole(m, headerSize); err != nil {
		return err
	}
	return errors.Join(f.file.Sync(), f.file.Truncate(h.End))
}

// Close puts what was committed on the host's disk and releases the file.
func (f *File) Close() (err error) {
	if f.writable {
		err = f.file.Sync()
	}
	return errors.Join(err, f.file.Close())
}
