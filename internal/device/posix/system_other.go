//go:build !linux && !darwin

package posix

import (
	"errors"
	"io/fs"
	"os"
)

func linkedInode(fs.FileInfo) (uint64, bool) { return 0, false }

func makeSpecial(string, fs.FileMode) error { return errors.ErrUnsupported }

func nextData(_ *os.File, from, _ int64) int64 { return from }
