package pagefile

import (
	"io"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/chunkbody"
)

// batch is pages that are not yet on the disk.
type batch struct {
	numbers []uint32
	bytes   []byte
}

func (b *batch) read(dst []byte, number uint32) (found bool) {
	i := slices.Index(b.numbers, number)
	if i >= 0 {
		copy(dst, b.bytes[i*PageSize:])
	}
	return i >= 0
}

func (b *batch) add(numbers []uint32, bytes []byte) {
	b.numbers = append(b.numbers, numbers...)
	b.bytes = append(b.bytes, bytes...)
}

func (b *batch) clear() {
	b.numbers = b.numbers[:0]
	b.bytes = b.bytes[:0]
}

// end returns the size of a file that has the batch.
func (b *batch) end() int64 {
	if len(b.numbers) == 0 {
		return 0
	}
	return Offset(slices.Max(b.numbers) + 1)
}

// writeTo writes each run of consecutive pages at once.
func (b *batch) writeTo(disk io.WriterAt) error {
	for first := 0; first < len(b.numbers); {
		end := first + 1
		for end < len(b.numbers) && b.numbers[end] == b.numbers[end-1]+1 {
			end++
		}
		if _, err := disk.WriteAt(b.bytes[first*PageSize:end*PageSize], Offset(b.numbers[first])); err != nil {
			return err
		}
		first = end
	}
	return nil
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
	f.waiting.add([]uint32{number}, bytes[:PageSize])
}

// Waiting counts the pages that the next Flush will write.
func (f *File) Waiting() int { return len(f.waiting.numbers) }

// Flush writes the pages that wait. After an error they all still do, and it may be tried again.
func (f *File) Flush() error {
	f.Await()
	if err := f.waiting.writeTo(f.disk); err != nil {
		return err
	}
	f.size = max(f.size, f.waiting.end())
	f.mu.Lock()
	defer f.mu.Unlock()
	f.waiting.clear()
	return nil
}

// WriteNow writes the start of a page. It must follow a Flush.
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

// FlushBehind is Flush in the background, and must follow an Await. If it succeeds, then is called there
// with the size that the file has once then has written up to end.
func (f *File) FlushBehind(end int64, then func(size int64) error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.waiting, f.behind = f.behind, f.waiting
	f.endsAt = max(f.size, f.behind.end(), end)
	f.written = make(chan error, 1)
	go func() {
		err := f.behind.writeTo(f.disk)
		if err == nil {
			err = then(f.endsAt)
		}
		f.written <- err
	}()
}

// Await returns once nothing is being written in the background. If that has failed, its pages wait again.
func (f *File) Await() (ok bool) {
	if f.written == nil {
		return true
	}
	err := <-f.written
	f.written = nil
	f.mu.Lock()
	defer f.mu.Unlock()
	if err == nil {
		f.size = f.endsAt
	} else {
		f.waiting.add(f.behind.numbers, f.behind.bytes)
	}
	f.behind.clear()
	return err == nil
}
