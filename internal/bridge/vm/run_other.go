//go:build !linux

package vm

import (
	"context"
	"os/exec"

	"github.com/ssdsim/ssdsim/internal/device/drive"
)

// Supported reports whether Run can work on this kind of system.
const Supported = false

// Run returns [ErrUnsupported].
func Run(context.Context, *drive.Drive, *exec.Cmd, int64) (status int, err error) {
	return 0, ErrUnsupported
}
