//go:build !linux || !(amd64 || arm64 || riscv64)

package writecount

import (
	"errors"
	"os/exec"
	"time"
)

// Counter runs one command, and on this system cannot follow it.
type Counter struct{}

// New returns a counter.
func New(string) *Counter { return new(Counter) }

// Start starts the command as it is.
func (*Counter) Start(cmd *exec.Cmd) error { return cmd.Start() }

// Delay is nothing.
func (*Counter) Delay() time.Duration { return 0 }

// Stop says why there is no count.
func (*Counter) Stop() Count {
	return uncounted(errors.New("counting needs Linux on amd64, arm64 or riscv64"))
}
