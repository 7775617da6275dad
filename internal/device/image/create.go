package image

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/ssdsim/ssdsim/internal/device/pagefile"
)

// Create puts a medium in a new image, which follows it from then on. Only with overwrite does it replace a file.
// Nothing else may share the medium's chunks, and after an error the medium is of no further use.
func Create(path string, overwrite bool, label Label, m Medium) (*File, error) {
	file, err := createLocked(path, overwrite)
	if err != nil {
		return nil, err
	}
	f := newFile(path, file, label, m)
	if err := f.writeFirst(false); err != nil {
		return nil, errors.Join(err, file.Close(), os.Remove(path))
	}
	return f, nil
}

// Write replaces any file by an image of a medium, which stays as it is.
func Write(path string, label Label, m Medium) error {
	file, err := createLocked(path, true)
	if err != nil {
		return err
	}
	if err := writeCopy(file, label, m); err != nil {
		return errors.Join(err, file.Close(), os.Remove(path))
	}
	return file.Close()
}

// Scratch is Create for a temporary file that only keeps the medium's bytes out of memory. It writes no chains.
func Scratch(m Medium) (*File, error) {
	file, err := pagefile.Scratch()
	if err != nil {
		return nil, err
	}
	f := newFile(file.Name(), file, Label{}, m)
	f.follow(nil, nil)
	f.encoder.base(&f.Label, m)
	f.isBehind = true
	return f, nil
}

func createLocked(path string, overwrite bool) (*os.File, error) {
	flags := os.O_RDWR | os.O_CREATE
	if !overwrite {
		flags |= os.O_EXCL
	}
	file, err := openLocked(path, flags)
	if err != nil {
		return nil, err
	}
	if err := file.Truncate(0); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

type diskFile interface {
	pagefile.Disk
	Close() error
}

func newFile(path string, file diskFile, label Label, m Medium) *File {
	pages := pagefile.New(file, 0)
	return &File{Label: label, Version: Version, path: path, file: file, disk: file, pages: pages, reader: pages.Reader, medium: m}
}

// writeFirst makes an empty file an image.
func (f *File) writeFirst(copies bool) error {
	f.follow(newChain(f.pages), newChain(f.pages))
	e := encoder{pages: f.pages, out: f.base, copies: copies}
	e.base(&f.Label, f.medium)
	if err := cmp.Or(e.err, e.flushErr, f.pages.Flush(), f.base.writeTail()); err != nil {
		return fmt.Errorf("%w: %w", ErrUnwritable, err)
	}
	return f.CatchUp()
}

func writeCopy(file *os.File, label Label, m Medium) error {
	f := newFile(file.Name(), file, label, m)
	if err := f.writeFirst(true); err != nil {
		return err
	}
	return f.Sync()
}
