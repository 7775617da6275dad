//go:build !unix

package posix

import (
	"errors"
	"io/fs"
)

func linkedInode(fs.FileInfo) (uint64, bool) { return 0, false }

func makeSpecial(string, fs.FileMode) error { return errors.ErrUnsupported }
