//go:build unix

package image

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// IsFull reports whether an error is that of a host's disk, a quota or a limit that leaves a file no room.
func IsFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

const renamesOnlyClosedFiles = false

// keepOwner lets a user go on with an image that root has opened. Others may not be allowed to, and then own the new file.
func keepOwner(file *os.File, old fs.FileInfo) {
	if stat, ok := old.Sys().(*syscall.Stat_t); ok {
		_ = file.Chown(int(stat.Uid), int(stat.Gid))
	}
}
