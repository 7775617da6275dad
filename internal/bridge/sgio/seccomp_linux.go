package sgio

import (
	"errors"
	"fmt"
	"math"

	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/bridge/seccomp"
)

// The arguments of ioctl.
const fileArgument, requestArgument, pointerArgument = 0, 1, 2

// listen puts a filter on the calling thread, for good. It stops only the ioctls that we serve, so a tool's terminal costs nothing.
func listen() (*seccomp.Listener, error) {
	var rules []seccomp.Rule
	for request := range ioctls() {
		rules = append(rules, seccomp.Rule{Number: unix.SYS_IOCTL, Argument: requestArgument, Mask: math.MaxUint32, Value: request})
	}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnsupported, err)
	}
	fd, err := seccomp.Install(rules)
	switch {
	case errors.Is(err, unix.EBUSY):
		return nil, errors.New("exec cannot run inside another exec, or under anything else that listens to system calls")
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrUnsupported, err)
	}
	return seccomp.Listen(fd)
}

// answerer serves the calls on a handle. The filter cannot tell files apart, so a call on any other goes back to the kernel.
func (d *Device) answerer(h *handle) func(*seccomp.Call) {
	handlers := ioctls()
	return func(call *seccomp.Call) {
		if !h.at(call.File(fileArgument)) {
			return
		}
		serve := handlers[uint32(call.Arguments[requestArgument])]
		d.Lock.Lock()
		defer d.Lock.Unlock()
		call.Answer(serve(d, call, uintptr(call.Arguments[pointerArgument])))
	}
}
