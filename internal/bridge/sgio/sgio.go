// Package sgio runs an unmodified program that believes a file to be a disk. A seccomp filter hands its
// SG_IO calls, and the few other ioctls that ATA tools make, to this process. It needs Linux, but no privilege.
package sgio

import (
	"errors"
	"sync"

	"github.com/ssdsim/ssdsim/internal/bridge/sat"
)

// Variable is the environment variable that holds the handle's path.
const Variable = "SSDSIM_DEVICE"

// ErrUnsupported is a system that cannot hand over a program's ioctls.
var ErrUnsupported = errors.New("exec needs Linux 5.5 or later, with seccomp user notification")

// Device is the drive behind a handle.
type Device struct {
	Translator *sat.Translator
	Lock       sync.Locker // held for each call
}
