//go:build linux || darwin

package posix

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// linkedInode returns the real inode of a file, and whether that has several names.
func linkedInode(info fs.FileInfo) (uint64, bool) {
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return 0, false
	}
	return stat.Ino, stat.Nlink > 1
}

// makeSpecial makes a named pipe, or the name of a socket that nobody listens on.
func makeSpecial(path string, mode fs.FileMode) error {
	kind := uint32(syscall.S_IFIFO)
	if mode&fs.ModeSocket != 0 {
		kind = syscall.S_IFSOCK
	}
	if err := syscall.Mknod(path, kind|uint32(mode.Perm()), 0); err != nil {
		return &fs.PathError{Op: "mknod", Path: path, Err: err}
	}
	return nil
}

// nextData returns the first offset from one on that may not be in a hole, or the size.
func nextData(file *os.File, from, size int64) int64 {
	at, err := file.Seek(from, unix.SEEK_DATA)
	switch {
	case errors.Is(err, syscall.ENXIO):
		return size
	case err != nil: // this file system does not tell
		return from
	}
	return at
}
