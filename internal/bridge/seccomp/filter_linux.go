package seccomp

import (
	"fmt"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Rule stops the system call Number if the bits of Mask in one of its arguments equal Value. With no Mask it always does.
type Rule struct {
	Number      uint32
	Argument    int // from 0
	Mask, Value uint32
}

// Install puts a filter on the calling thread and its future children, for good, and returns the descriptor for Listen.
// The filter restricts nothing, and does not see the calls of a program for another architecture.
// The error is EBUSY if something else listens to the thread already.
func Install(rules []Rule) (int, error) {
	arch, known := map[string]uint32{ // all little-endian
		"amd64": unix.AUDIT_ARCH_X86_64, "arm64": unix.AUDIT_ARCH_AARCH64, "riscv64": unix.AUDIT_ARCH_RISCV64,
	}[runtime.GOARCH]
	if !known {
		return -1, fmt.Errorf("seccomp: the filter is for amd64, arm64 or riscv64, and not for %s", runtime.GOARCH)
	}
	code := compile(arch, rules)
	fd, errno := load(code)
	if errno == unix.EACCES { // the kernel's condition for all but root; setuid programs then run without their privileges
		if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
			return -1, fmt.Errorf("prctl: %w", err)
		}
		fd, errno = load(code)
	}
	if errno != 0 {
		return -1, fmt.Errorf("seccomp: %w", errno)
	}
	return fd, nil
}

func compile(arch uint32, rules []Rule) []unix.SockFilter {
	const numberAt, archAt, argumentsAt = 0, 4, 16 // in struct seccomp_data
	const (
		fetch  = unix.BPF_LD | unix.BPF_W | unix.BPF_ABS
		and    = unix.BPF_ALU | unix.BPF_AND | unix.BPF_K
		equal  = unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K
		answer = unix.BPF_RET | unix.BPF_K
	)
	allow := unix.SockFilter{Code: answer, K: unix.SECCOMP_RET_ALLOW}
	// A jump counts the instructions that it skips. Each Jf lands on the next rule.
	code := []unix.SockFilter{{Code: fetch, K: archAt}, {Code: equal, K: arch, Jt: 1}, allow}
	for _, r := range rules {
		code = append(code,
			unix.SockFilter{Code: fetch, K: numberAt},
			unix.SockFilter{Code: equal, K: r.Number, Jf: 4},
			unix.SockFilter{Code: fetch, K: uint32(argumentsAt + 8*r.Argument)},
			unix.SockFilter{Code: and, K: r.Mask},
			unix.SockFilter{Code: equal, K: r.Value, Jf: 1},
			unix.SockFilter{Code: answer, K: unix.SECCOMP_RET_USER_NOTIF})
	}
	return append(code, allow)
}

func load(code []unix.SockFilter) (int, unix.Errno) {
	program := unix.SockFprog{Len: uint16(len(code)), Filter: &code[0]}
	try := func(flags uintptr) (int, unix.Errno) {
		fd, _, errno := unix.RawSyscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER,
			unix.SECCOMP_FILTER_FLAG_NEW_LISTENER|flags, uintptr(unsafe.Pointer(&program)))
		return int(fd), errno
	}
	// Without this flag, which came in Linux 5.19, a signal can make a program repeat a call that was being served.
	fd, errno := try(unix.SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV)
	if errno == unix.EINVAL {
		return try(0)
	}
	return fd, errno
}
