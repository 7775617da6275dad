//go:build !linux

package fusefs

import (
	"errors"
	"os/exec"

	"github.com/ssdsim/ssdsim/internal/device/posix"
)

var errNotLinux = errors.New("recording file operations needs Linux")

// Mount is a mounted file system, of which this system can have none.
type Mount struct{}

// Available returns why nothing can be mounted here.
func Available() error { return errNotLinux }

// New fails as Available does.
func New(*posix.FS, string) (*Mount, error) { return nil, errNotLinux }

// Start fails as Available does.
func (*Mount) Start(*exec.Cmd) error { return errNotLinux }

// Warnings has nothing to say.
func (*Mount) Warnings() []string { return nil }

// Close has nothing to release.
func (*Mount) Close() error { return nil }
