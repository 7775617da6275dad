// Package filelock tells other ssdsim processes that a file is in use. A lock never waits, does not
// stop other programs, and lasts until the file is closed or the process ends.
package filelock

import (
	"errors"
	"os"
)

// ErrInUse means that a lock on another opening of the file stands in the way.
var ErrInUse = errors.New("in use by another process")

// Shared locks a file for reading.
func Shared(f *os.File) error { return lock(f, false) }

// Exclusive locks a file for writing.
func Exclusive(f *os.File) error {
	if err := lock(f, true); err != nil {
		return err
	}
	// Whoever had the lock may have removed the file since it was opened, and writes to it would be lost.
	opened, err := f.Stat()
	if err != nil {
		return err
	}
	named, err := os.Stat(f.Name())
	if err != nil || !os.SameFile(opened, named) {
		return ErrInUse
	}
	return nil
}

// ExclusiveIfSupported fails only with [ErrInUse]. The file systems of some clusters have no locks,
// and results must be written there all the same.
func ExclusiveIfSupported(f *os.File) error {
	if err := Exclusive(f); errors.Is(err, ErrInUse) {
		return err
	}
	return nil
}
