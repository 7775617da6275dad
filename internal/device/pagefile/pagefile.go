// Package pagefile keeps pages of 4 KiB in a file, and reuses those that a sweep has not found in use.
// Page 0 is the caller's own.
package pagefile

import (
	"fmt"
	"io"
	"slices"
	"sync"
	"weak"

	"github.com/ssdsim/ssdsim/internal/base/chunkbody"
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
	waiting []uint32 // pages that are not yet on the disk
	bytes   []byte   // theirs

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
	if i := slices.Index(f.waiting, number); i >= 0 {
		copy(dst, f.bytes[i*PageSize:])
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

// Put gives bytes a page of their own. They can be read at once, and reach the disk with the next Flush.
func (f *File) Put(bytes []byte) chunkbody.Page {
	number := f.Allocate()
	f.Write(number, bytes)
	return chunkbody.Page{Number: number, CRC: Checksum(bytes)}
}

// Write is Put for a page that has been allocated.
func (f *File) Write(number uint32, bytes []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.waiting = append(f.waiting, number)
	f.bytes = append(f.bytes, bytes[:PageSize]...)
}

// Waiting counts the pages that the next Flush will write.
func (f *File) Waiting() int { return len(f.waiting) }

// Flush writes the pages that wait. After an error they all still do, and it may be tried again.
func (f *File) Flush() error {
	for first := 0; first < len(f.waiting); {
		end := first + 1
		for end < len(f.waiting) && f.waiting[end] == f.waiting[end-1]+1 {
			end++
		}
		if err := f.WriteNow(f.waiting[first], f.bytes[first*PageSize:end*PageSize]); err != nil {
			return err
		}
		first = end
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.waiting = f.waiting[:0]
	f.bytes = f.bytes[:0]
	return nil
}

// WriteNow writes from the start of a page on, without waiting for a Flush.
func (f *File) WriteNow(number uint32, bytes []byte) error {
	if len(bytes) == 0 {
		return nil
	}
	if _, err := f.disk.WriteAt(bytes, Offset(number)); err != nil {
		return err
	}
	f.size = max(f.size, Offset(number)+int64(len(bytes)))
	return nil
}
