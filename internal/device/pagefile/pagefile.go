// Package pagefile keeps pages of 4 KiB in a file, and reuses those that a sweep has not found in use.
// Page 0 is the caller's own.
package pagefile

import (
	"fmt"
	"io"
	"sync"
	"weak"
)

// PageSize is the bytes of a page.
const PageSize = 4096

// Disk is the host's file. Tests stand in for it, to fill it up or to crash the host.
type Disk interface {
	io.ReaderAt
	io.WriterAt
	Sync() error
	Truncate(size int64) error
}

// File is for one goroutine at a time, but its Reader is for any.
type File struct {
	*Reader

	mu      sync.RWMutex // guards these three against the Reader
	disk    Disk
	waiting batch
	behind  batch // is being written in the background

	written chan error // nil unless something is
	endsAt  int64      // the size of the file once that has succeeded

	size      int64 // as far as anything has been written
	used      Set
	firstFree uint32 // no lower page is free
	allocated int    // ever

	isSweeping bool
	marked     Set
	pins       []weak.Pointer[Pin]
}

// New returns a file of so many bytes, in which every page is free until [File.Use] says otherwise.
func New(disk Disk, size int64) *File {
	f := &File{disk: disk, size: size}
	f.Reader = NewReader(f.fetch)
	f.used.Add(0)
	return f
}

// Offset returns where a page begins.
func Offset(number uint32) int64 { return int64(number) * PageSize }

func (f *File) fetch(dst []byte, number uint32) error {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.waiting.read(dst, number) || f.behind.read(dst, number) {
		return nil
	}
	if n, err := f.disk.ReadAt(dst, Offset(number)); n < len(dst) {
		return fmt.Errorf("page %d cannot be read: %w", number, err)
	}
	return nil
}

// Size returns the bytes that the file must have, to hold all that was written.
func (f *File) Size() int64 { return f.size }

// Allocated counts the pages that have ever been given out.
func (f *File) Allocated() int { return f.allocated }

// Allocate returns the lowest free page.
func (f *File) Allocate() uint32 {
	number := f.used.firstMissing(f.firstFree)
	f.firstFree = number + 1
	f.allocated++
	f.used.Add(number)
	if f.isSweeping {
		f.marked.Add(number)
	}
	f.forget(number)
	return number
}
