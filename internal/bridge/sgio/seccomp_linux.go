package sgio

import (
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// notification is the kernel's struct seccomp_notif.
type notification struct {
	id      uint64
	thread  uint32
	_       uint32
	_       [2]uint32 // the call's number and architecture
	_       uint64    // the instruction pointer
	fd      uint64
	request uint64
	pointer uint64
	_       [3]uint64
}

// notificationResponse is struct seccomp_notif_resp.
type notificationResponse struct {
	id    uint64
	_     int64
	errno int32 // negated
	flags uint32
}

// listener receives the calls that the filter stops.
type listener struct {
	fd, stopped int
}

// filter stops only the ioctls that we serve, so a tool's terminal costs nothing.
func filter(arch uint32) []unix.SockFilter {
	const number, architecture, secondArgument = 0, 4, 24 // offsets in struct seccomp_data
	const (
		load  = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS
		equal = unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K
		ret   = unix.BPF_RET | unix.BPF_K
	)
	requests := slices.Sorted(maps.Keys(ioctls()))
	n := uint8(len(requests))
	// A jump counts the instructions that it skips. Each Jf lands on the first return, and each Jt on the second.
	program := []unix.SockFilter{
		{Code: load, K: architecture}, {Code: equal, K: arch, Jf: n + 3},
		{Code: load, K: number}, {Code: equal, K: unix.SYS_IOCTL, Jf: n + 1},
		{Code: load, K: secondArgument},
	}
	for i, request := range requests {
		program = append(program, unix.SockFilter{Code: equal, K: request, Jt: n - uint8(i)})
	}
	return append(program,
		unix.SockFilter{Code: ret, K: unix.SECCOMP_RET_ALLOW},
		unix.SockFilter{Code: ret, K: unix.SECCOMP_RET_USER_NOTIF})
}

// listen puts the filter on the calling thread, for good.
func listen() (*listener, error) {
	arch, known := map[string]uint32{ // all little-endian
		"amd64": unix.AUDIT_ARCH_X86_64, "arm64": unix.AUDIT_ARCH_AARCH64, "riscv64": unix.AUDIT_ARCH_RISCV64,
	}[runtime.GOARCH]
	if !known {
		return nil, fmt.Errorf("%w, on amd64, arm64 or riscv64", ErrUnsupported)
	}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnsupported, err)
	}
	code := filter(arch)
	program := unix.SockFprog{Len: uint16(len(code)), Filter: &code[0]}
	install := func(flags uintptr) (uintptr, unix.Errno) {
		fd, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER,
			unix.SECCOMP_FILTER_FLAG_NEW_LISTENER|flags, uintptr(unsafe.Pointer(&program)))
		return fd, errno
	}
	// Without this flag, which came in Linux 5.19, a signal can make a tool repeat a command.
	fd, errno := install(unix.SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV)
	if errno == unix.EINVAL {
		fd, errno = install(0)
	}
	switch {
	case errno == unix.EBUSY:
		return nil, errors.New("exec cannot run inside another exec, or under anything else that listens to system calls")
	case errno != 0:
		return nil, fmt.Errorf("%w: %w", ErrUnsupported, errno)
	}
	stopped, err := unix.Eventfd(0, unix.EFD_CLOEXEC)
	if err != nil {
		return nil, errors.Join(err, unix.Close(int(fd)))
	}
	return &listener{fd: int(fd), stopped: stopped}, nil
}

func (l *listener) ioctl(request uintptr, argument unsafe.Pointer) error {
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

// serve answers calls until stop is called or no process is left to make one.
func (l *listener) serve(h *handle, d *Device) error {
	handlers := ioctls()
	for {
		fds := []unix.PollFd{{Fd: int32(l.fd), Events: unix.POLLIN}, {Fd: int32(l.stopped), Events: unix.POLLIN}}
		_, err := unix.Poll(fds, -1)
		switch {
		case errors.Is(err, unix.EINTR):
			continue
		case err != nil:
			return fmt.Errorf("waiting for the tool: %w", err)
		case fds[1].Revents != 0 || fds[0].Revents&unix.POLLIN == 0:
			return nil
		}
		err = l.answer(h, d, handlers)
		if err != nil && !errors.Is(err, unix.ENOENT) { // which means that the caller has died
			return fmt.Errorf("serving the tool: %w", err)
		}
	}
}

// answer takes one call. The filter cannot tell files apart, so a call on any but the handle goes back to the kernel.
func (l *listener) answer(h *handle, d *Device, handlers map[uint32]handler) error {
	var n notification
	if err := l.ioctl(unix.SECCOMP_IOCTL_NOTIF_RECV, unsafe.Pointer(&n)); err != nil {
		return err
	}
	response := notificationResponse{id: n.id, flags: unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE}
	if h.at(fmt.Sprintf("/proc/%d/fd/%d", n.thread, uint32(n.fd))) {
		serve := handlers[uint32(n.request)]
		d.Lock.Lock()
		errno := serve(d, &caller{listener: l, id: n.id, thread: int(n.thread)}, uintptr(n.pointer))
		d.Lock.Unlock()
		response = notificationResponse{id: n.id, errno: -int32(errno)}
	}
	return l.ioctl(unix.SECCOMP_IOCTL_NOTIF_SEND, unsafe.Pointer(&response))
}

func (l *listener) stop() { _, _ = unix.Write(l.stopped, []byte{1, 7: 0}) } // an eventfd at zero takes any write

func (l *listener) close() error { return errors.Join(unix.Close(l.fd), unix.Close(l.stopped)) }
