// Package image keeps a medium in a file of pages. The bytes of each chunk have a page, and stay out of memory.
// The rest is in two chains of pages: the base, which is a whole state of the medium, and the changes since.
// A change counts once the header points past it, so a process that dies leaves the last state that it committed.
// docs/formats.md gives the bytes.
package image

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ssdsim/ssdsim/internal/base/filelock"
	"github.com/ssdsim/ssdsim/internal/device/pagefile"
	"github.com/ssdsim/ssdsim/media"
)

// Version is the format that this program writes.
const Version = 2

var (
	// ErrUnwritable is a failure of the host's disk, such as being full.
	ErrUnwritable = errors.New("the image cannot be written")
	// ErrDamaged is a file whose bytes are not those that were written.
	ErrDamaged = errors.New("the image is damaged")

	errInUse = errors.New("the image is in use: something else has it open")
)

// Medium is what an image holds.
type Medium interface {
	Save(r media.Recorder, all bool)
	// Load must read no chunk: the page of one that a later state replaces may have been reused.
	Load(p media.Player)
	// Held yields every chunk but nil that the medium has, or that a cut could bring back. The pages of all others are
	// freed. So to replace a chunk that has been saved is a change, even if the new one has the same bytes.
	Held(yield func(*media.Chunk) bool)
	// Snapshot returns a medium that stays as this one is now.
	Snapshot() Medium
}

// Label is what an image says of its drive, beside the medium.
type Label struct {
	Profile []byte // as TOML
	Seed    uint64
	Clock   media.Time
}

// File is an open, locked image. Its medium's chunks can be read only until it is closed.
type File struct {
	Label
	Version int // of the file's format

	path   string
	file   io.Closer
	disk   pagefile.Disk
	pages  *pagefile.File   // nil in version 1
	reader *pagefile.Reader // of the chunks
	medium Medium

	loading loader // between Open and Load
	*writer        // nil unless the file follows its medium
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

func openLocked(path string, flags int) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.OpenFile(path, flags, 0o666)
	if err != nil {
		return nil, err
	}
	lock := filelock.Exclusive
	if flags == os.O_RDONLY {
		lock = filelock.Shared
	}
	err = lock(file)
	if errors.Is(err, filelock.ErrInUse) {
		err = errInUse
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), file.Close())
	}
	return file, nil
}

// Err returns why a chunk could not be read, once that has happened. Whoever read it got zeros.
func (f *File) Err() error {
	if err := f.reader.Err(); err != nil {
		return f.damaged(err)
	}
	return nil
}

func (f *File) damaged(cause error) error { return fmt.Errorf("%s: %w: %w", f.path, ErrDamaged, cause) }

// Close puts what was committed on the host's disk and releases the file.
func (f *File) Close() (err error) {
	if f.writer != nil {
		err = f.finish()
	}
	return errors.Join(err, f.file.Close())
}
