package fusefs

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A seccomp filter holds a command and its children up in sync and syncfs, and tells us. It restricts nothing.

// trapError is a system on which the filter cannot be had.
type trapError struct{ error }

// syncTrap answers the notifications of one filter.
type syncTrap struct {
	listener int
	wake     [2]int // a pipe whose closing ends the loop
	dir      string
	onSync   func()
	running  sync.WaitGroup
}

// startTrapped starts a command, and calls onSync whenever it syncs the file system at dir.
func startTrapped(cmd *exec.Cmd, dir string, onSync func()) (*syncTrap, error) {
	t := &syncTrap{dir: dir, onSync: onSync}
	if err := unix.Pipe2(t.wake[:], unix.O_CLOEXEC); err != nil {
		return nil, err
	}
	started := make(chan error)
	go func() {
		// A filter belongs to a thread, and a child inherits it. This thread is never unlocked, so it ends with the goroutine.
		runtime.LockOSThread()
		var err error
		if t.listener, err = installFilter(); err != nil {
			started <- &trapError{err}
			return
		}
		started <- cmd.Start()
	}()
	if err := <-started; err != nil {
		t.stop()
		return nil, err
	}
	t.running.Go(t.serve)
	return t, nil
}

func (t *syncTrap) stop() {
	_ = unix.Close(t.wake[1])
	t.running.Wait()
	_ = unix.Close(t.wake[0])
	if t.listener >= 0 {
		_ = unix.Close(t.listener)
	}
}

// installFilter filters the calling thread, and returns the descriptor that gets its notifications, or -1.
func installFilter() (int, error) {
	arch, known := map[string]uint32{"amd64": unix.AUDIT_ARCH_X86_64, "arm64": unix.AUDIT_ARCH_AARCH64}[runtime.GOARCH]
	if !known {
		return -1, fmt.Errorf("no seccomp filter for %s", runtime.GOARCH)
	}
	const (
		load, jumpIfEqual, answer = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, unix.BPF_RET | unix.BPF_K
		numberAt, archAt          = 0, 4 // in struct seccomp_data
	)
	filter := []unix.SockFilter{
		{Code: load, K: archAt},
		{Code: jumpIfEqual, K: arch, Jf: 3},
		{Code: load, K: numberAt},
		{Code: jumpIfEqual, K: unix.SYS_SYNC, Jt: 2},
		{Code: jumpIfEqual, K: unix.SYS_SYNCFS, Jt: 1},
		{Code: answer, K: unix.SECCOMP_RET_ALLOW},
		{Code: answer, K: unix.SECCOMP_RET_USER_NOTIF},
	}
	if os.Geteuid() != 0 { // the kernel's condition; setuid programs then run without their privileges
		if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
			return -1, fmt.Errorf("prctl: %w", err)
		}
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	listener, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, unix.SECCOMP_FILTER_FLAG_NEW_LISTENER,
		uintptr(unsafe.Pointer(&program)))
	if errno != 0 {
		return -1, fmt.Errorf("seccomp: %w", errno)
	}
	return int(listener), nil
}

// notification and response are struct seccomp_notif and struct seccomp_notif_resp.
type (
	notification struct {
		id         uint64
		thread, _  uint32
		number, _  uint32
		_          uint64
		descriptor uint64 // the first argument
		_          [5]uint64
	}
	response struct {
		id    uint64
		_     int64
		_     int32
		flags uint32
	}
)

func (t *syncTrap) serve() {
	for {
		watched := []unix.PollFd{{Fd: int32(t.listener), Events: unix.POLLIN}, {Fd: int32(t.wake[0]), Events: unix.POLLIN}}
		_, err := unix.Poll(watched, -1)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		if watched[1].Revents != 0 || watched[0].Revents&unix.POLLIN == 0 {
			return
		}
		t.answerOne()
	}
}

func (t *syncTrap) answerOne() {
	var n notification
	if !t.ioctl(unix.SECCOMP_IOCTL_NOTIF_RECV, unsafe.Pointer(&n)) {
		return // the caller was interrupted, and will ask again
	}
	if n.number == unix.SYS_SYNC || t.isOurs(fmt.Sprintf("/proc/%d/fd/%d", n.thread, int32(n.descriptor))) {
		t.onSync()
	}
	t.ioctl(unix.SECCOMP_IOCTL_NOTIF_SEND, unsafe.Pointer(&response{id: n.id, flags: unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE}))
}

func (t *syncTrap) ioctl(request uintptr, argument unsafe.Pointer) (ok bool) {
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(t.listener), request, uintptr(argument))
	return errno == 0
}

// isOurs reports whether a file is on the mounted file system. In doubt it is, since a sync that is missed is a false alarm.
func (t *syncTrap) isOurs(path string) bool {
	var file, dir unix.Stat_t
	return unix.Stat(path, &file) != nil || unix.Stat(t.dir, &dir) != nil || file.Dev == dir.Dev
}
