//go:build !unix

package crashtest

import (
	"errors"
	"os/exec"
)

func runGroup(*exec.Cmd, func(*exec.Cmd) error) error { return errors.ErrUnsupported }

func readReady(uintptr, []byte) (n int, ended bool) { return 0, true }
