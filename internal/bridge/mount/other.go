//go:build !linux

package mount

import (
	"context"
	"errors"
)

var errNotLinux = errors.New("mounting needs Linux")

// FS is a mounted file system, of which this system can have none.
type FS struct{ Dir string }

// Available returns why nothing can be mounted here.
func Available() error { return errNotLinux }

// Ext4 fails as Available does.
func Ext4(context.Context, Spec) (*FS, error) { return nil, errNotLinux }

// Close has nothing to release.
func (*FS) Close() error { return nil }
