package seccomp

import (
	"errors"
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

// notification and response are the kernel's struct seccomp_notif and struct seccomp_notif_resp.
type (
	notification struct {
		id        uint64
		thread, _ uint32
		number, _ uint32
		_         uint64 // the instruction pointer
		arguments [6]uint64
	}
	response struct {
		id    uint64
		_     int64
		errno int32 // negated
		flags uint32
	}
)

// Listener receives the calls that a filter stops.
type Listener struct {
	fd, stopped int
}

// Listen takes over the descriptor that Install returned, even if it fails.
func Listen(fd int) (*Listener, error) {
	stopped, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
	if err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	// From Linux 6.6 the caller and the listener can take turns on one core, which is several times faster.
	_ = unix.IoctlSetInt(fd, unix.SECCOMP_IOCTL_NOTIF_SET_FLAGS, unix.SECCOMP_USER_NOTIF_FD_SYNC_WAKE_UP)
	return &Listener{fd: fd, stopped: stopped}, nil
}

// Serve shows each call to handle, until Stop is called or no process is left to make one.
// The kernel then carries the call out, unless handle has answered it.
func (l *Listener) Serve(handle func(*Call)) error {
	for {
		fds := []unix.PollFd{{Fd: int32(l.fd), Events: unix.POLLIN}, {Fd: int32(l.stopped), Events: unix.POLLIN}}
		_, err := unix.Poll(fds, -1)
		switch {
		case errors.Is(err, unix.EINTR):
			continue
		case err != nil:
			return fmt.Errorf("waiting for a system call: %w", err)
		case fds[1].Revents != 0 || fds[0].Revents&unix.POLLIN == 0:
			return nil
		}
		err = l.serveOne(handle)
		if err != nil && !errors.Is(err, unix.ENOENT) { // which means that the caller has died or was interrupted
			return fmt.Errorf("serving a system call: %w", err)
		}
	}
}

func (l *Listener) serveOne(handle func(*Call)) error {
	var n notification
	if err := l.ioctl(unix.SECCOMP_IOCTL_NOTIF_RECV, unsafe.Pointer(&n)); err != nil {
		return err
	}
	call := Call{Thread: int(n.thread), Number: n.number, Arguments: n.arguments, listener: l}
	call.response = response{id: n.id, flags: unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE}
	handle(&call)
	return l.ioctl(unix.SECCOMP_IOCTL_NOTIF_SEND, unsafe.Pointer(&call.response))
}

func (l *Listener) ioctl(request uintptr, argument unsafe.Pointer) error {
	for {
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(l.fd), request, uintptr(argument))
		switch errno {
		case 0:
			return nil
		case unix.EINTR:
		default:
			return errno
		}
	}
}

// Stop makes Serve return.
func (l *Listener) Stop() { _, _ = unix.Write(l.stopped, []byte{1, 7: 0}) } // an eventfd at zero takes any write

// Close must come after Serve has returned. From then on, the calls that the filter stops fail with ENOSYS.
func (l *Listener) Close() error { return errors.Join(unix.Close(l.fd), unix.Close(l.stopped)) }
