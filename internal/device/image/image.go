// Package image keeps a medium in a file: a header, and a log of the medium's changes that is now and
// then replaced by one record of its whole state. A change counts once the header points past it, so
// a process that dies leaves the last state that it committed. docs/formats.md gives the bytes.
package image

import (
	"errors"
	"fmt"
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

	maxProfileSize = 1 << 20
)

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
	d := &decoder{in: newFrameReader(f.file, f.header.Start, f.header.End)}
	f.decoder = d
	f.Seed = d.Uint(math.MaxUint64)
	f.Profile = d.bytes(d.Uint(maxProfileSize))
	if d.err != nil {
		return nil, errors.Join(f.damaged(), f.file.Close())
	}
	return f, nil
}

func (f *File) damaged() error {
	return fmt.Errorf("%s: the image is damaged: %w", f.file.Name(), f.decoder.err)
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
	f.decoder = nil
	if f.writable {
		f.begin(f.header.End) // over whatever an unfinished commit left there
		for _, c := range d.chunks {
			f.encoder.remember(c)
		}
	}
	return nil
}

// Size returns the bytes of the file that are in use.
func (f *File) Size() int64 { return f.header.End }

// Close puts what was committed on the host's disk and releases the file.
func (f *File) Close() (err error) {
	if f.writable {
		err = f.file.Sync()
	}
	return errors.Join(err, f.file.Close())
}
