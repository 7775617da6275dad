//go:build !linux

package sgio

import (
	"context"
	"os/exec"
)

// Supported reports whether Run can work on this kind of system.
const Supported = false

// Run returns [ErrUnsupported].
func (*Device) Run(context.Context, *exec.Cmd, string) (status int, err error) {
	return 0, ErrUnsupported
}
