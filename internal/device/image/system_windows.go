package image

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// IsFull reports whether an error is that of a host's disk that leaves a file no room.
func IsFull(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
}

const renamesOnlyClosedFiles = true

func keepOwner(*os.File, fs.FileInfo) {}
