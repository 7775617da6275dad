//go:build !linux

package mount

import (
	"context"
	"errors"
	"time"
)

var errNotLinux = errors.New("mounting needs Linux")

// FS is a mounted file system, of which this system can have none.
type FS struct {
	Dir        string
	WasRescued bool
}

// Available returns why nothing can be mounted here.
func (*Kind) Available() error { return errNotLinux }

// New fails as Available does.
func New(context.Context, Spec) (*FS, error) { return nil, errNotLinux }

// Now returns the time.
func Now() time.Time { return time.Now() }

// Commit has no journal to commit.
func (*FS) Commit() {}

// RunIn fails as Available does.
func (*FS) RunIn(context.Context) error { return errNotLinux }

// WriteBack fails as Available does.
func (*FS) WriteBack() error { return errNotLinux }

// DelaysTrims has none to delay.
func (*FS) DelaysTrims() bool { return false }

// Activity fails as Available does.
func (*FS) Activity() (inFlight int, busy time.Duration, err error) { return 0, 0, errNotLinux }

// ChangedSince has nothing to look at.
func (*FS) ChangedSince(time.Time) bool { return false }

// Close has nothing to release.
func (*FS) Close() error { return nil }
