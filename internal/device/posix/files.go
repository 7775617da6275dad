package posix

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"syscall"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

// Written names a write, for [FS.SyncWrites].
type Written int

// Write stores a copy of data.
func (f *FS) Write(file Inode, data []byte, offset int64) (Written, error) {
	return f.write(file, data, offset, f.fileOp(file, "the write to "+f.describe(file)))
}

// WriteMapped is Write for pages that the program has changed through mmap.
func (f *FS) WriteMapped(file Inode, data []byte, offset int64) error {
	name := f.describe(file)
	_, err := f.write(file, data, offset, crashstate.Op{Text: "the mapped write to " + name, Remedy: "msync of " + name, IsDelayed: true})
	return err
}

func (f *FS) write(file Inode, data []byte, offset int64, op crashstate.Op) (Written, error) {
	if f.written+int64(len(data)) > Capacity {
		f.isFull = true
		return 0, syscall.ENOSPC
	}
	f.written += int64(len(data))
	c := change{kind: write, inode: file, offset: offset, end: offset + int64(len(data)), data: bytes.Clone(data)}
	op.Detail = c.extent()
	op.Parts = f.run.split(&c).Count()
	if c.end > f.size(file) {
		op.Mark = "the file has its new length, with zeros for what is missing"
		op.Parts++
	}
	return Written(f.do(c, op)), nil
}

func (c *change) extent() string {
	if c.end-c.offset == 1 {
		return fmt.Sprint("1 byte at ", c.offset)
	}
	return fmt.Sprintf("%d bytes at %d", c.end-c.offset, c.offset)
}

func (f *FS) size(file Inode) int64 { return f.tree.get(file).content.size }

func (f *FS) fileOp(file Inode, text string) crashstate.Op {
	return crashstate.Op{Text: text, Parts: 1, Remedy: "fsync of " + f.describe(file)}
}

// Truncate sets the size of a file.
func (f *FS) Truncate(file Inode, size int64) {
	if size != f.size(file) {
		f.do(change{kind: truncate, inode: file, end: size}, f.fileOp(file, fmt.Sprintf("`truncate(%s, %d)`", f.pathOf(file), size)))
	}
}

// Allocate makes a file at least so long.
func (f *FS) Allocate(file Inode, size int64) {
	if size > f.size(file) {
		f.do(change{kind: allocate, inode: file, end: size}, f.fileOp(file, fmt.Sprintf("`fallocate(%s, %d)`", f.pathOf(file), size)))
	}
}

// Punch makes the bytes from one offset up to another read as zeros.
func (f *FS) Punch(file Inode, from, to int64) {
	c := change{kind: punch, inode: file, offset: from, end: min(to, f.size(file))}
	if c.offset >= c.end {
		return
	}
	op := f.fileOp(file, "the hole punched in "+f.describe(file))
	op.Detail = c.extent()
	op.Parts = f.run.split(&c).Count()
	f.do(c, op)
}

// Chmod sets the permissions.
func (f *FS) Chmod(i Inode, mode fs.FileMode) {
	if old := f.tree.get(i).mode; mode != old&^fs.ModeType {
		f.do(change{kind: chmod, inode: i, mode: mode}, f.fileOp(i, fmt.Sprintf("`chmod(%s, %04o)`", f.pathOf(i), uint32(mode.Perm()))))
	}
}

// Sync makes an inode durable: the data and size of a file, the names in a directory and, unless dataOnly, the permissions.
func (f *FS) Sync(i Inode, dataOnly bool) {
	call := "fsync"
	if dataOnly {
		call = "fdatasync"
	}
	text := fmt.Sprintf("`%s(%s)`", call, f.pathOf(i))
	f.sync(text, []Inode{i}, func(_ int, c *change) bool { return c.kind != chmod || !dataOnly })
}

// SyncWrites is the sync that O_SYNC adds to some writes. It covers them and the file's size, and no other write.
func (f *FS) SyncWrites(file Inode, writes []Written) {
	text := fmt.Sprintf("the end of that write to %s, which has O_SYNC", f.describe(file))
	f.sync(text, []Inode{file}, func(op int, c *change) bool {
		return c.kind == truncate || c.kind == allocate || slices.Contains(writes, Written(op))
	})
}

// SyncAll makes everything durable.
func (f *FS) SyncAll() {
	f.sync("`sync()`", slices.Collect(maps.Keys(f.unsynced)), func(int, *change) bool { return true })
}
