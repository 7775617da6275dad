package proxy

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// socket is a blocking Unix stream. Go's poller is left out, since each access is a round trip.
type socket int

func socketPair() (ours socket, theirs *os.File, err error) {
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, nil, os.NewSyscallError("socketpair", err)
	}
	return socket(fds[0]), os.NewFile(uintptr(fds[1]), "QEMU's socket"), nil
}

func (s socket) close() error { return unix.Close(int(s)) }

func closeAll(files []int) {
	for _, fd := range files {
		_ = unix.Close(fd) // nothing was written to it
	}
}

// wait reports whether there is something to read. A signal may end it early.
func (s socket) wait(timeout time.Duration) (bool, error) {
	limit := unix.NsecToTimespec(max(timeout, 0).Nanoseconds())
	n, err := unix.Ppoll([]unix.PollFd{{Fd: int32(s), Events: unix.POLLIN}}, &limit, nil)
	if errors.Is(err, unix.EINTR) {
		return false, nil
	}
	return n > 0, os.NewSyscallError("ppoll", err)
}

// receive fills b, and returns the descriptors that came with it, also after an error.
func (s socket) receive(b []byte) (files []int, err error) {
	control := make([]byte, unix.CmsgSpace(4*maxRegions))
	for len(b) > 0 {
		n, controlLen, _, _, err := unix.Recvmsg(int(s), b, control, unix.MSG_CMSG_CLOEXEC)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if err != nil || n == 0 {
			return files, asEOF(err)
		}
		messages, _ := unix.ParseSocketControlMessage(control[:controlLen]) // the kernel wrote them
		for i := range messages {
			rights, _ := unix.ParseUnixRights(&messages[i]) // other kinds hold no descriptor
			files = append(files, rights...)
		}
		b = b[n:]
	}
	return files, nil
}

func (s socket) send(b []byte) error {
	for len(b) > 0 {
		n, err := unix.SendmsgN(int(s), b, nil, nil, unix.MSG_NOSIGNAL)
		if err != nil && !errors.Is(err, unix.EINTR) {
			return asEOF(err)
		}
		b = b[n:]
	}
	return nil
}

// asEOF turns each way in which the other end can vanish into [io.EOF].
func asEOF(err error) error {
	if err == nil || errors.Is(err, unix.EPIPE) || errors.Is(err, unix.ECONNRESET) {
		return io.EOF
	}
	return fmt.Errorf("talking to QEMU: %w", err)
}
