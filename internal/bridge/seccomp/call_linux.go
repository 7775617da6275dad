package seccomp

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Call is a system call in which a thread waits.
type Call struct {
	Thread    int
	Number    uint32
	Arguments [6]uint64

	listener *Listener
	response response
}

// Answer ends the call without the kernel. An errno of 0 is success.
func (c *Call) Answer(errno unix.Errno) {
	c.response = response{id: c.response.id, errno: -int32(errno)}
}

// File returns a path to the file whose descriptor is one of the arguments.
func (c *Call) File(argument int) string {
	return fmt.Sprintf("/proc/%d/fd/%d", c.Thread, int32(c.Arguments[argument]))
}

// waiting reports whether the thread is still in its call. If not, its number may be another's by now.
func (c *Call) waiting() bool {
	return c.listener.ioctl(unix.SECCOMP_IOCTL_NOTIF_ID_VALID, unsafe.Pointer(&c.response.id)) == nil
}

// Read copies from the thread's memory. It checks on the thread afterwards, so that what it returns was not another process's memory.
func (c *Call) Read(data []byte, from uintptr) unix.Errno {
	copied := c.move(unix.ProcessVMReadv, data, from)
	if !copied || !c.waiting() {
		return unix.EFAULT
	}
	return 0
}

// Write copies to the thread's memory. It checks on the thread beforehand, since a write to another process could not be taken back.
func (c *Call) Write(to uintptr, data []byte) unix.Errno {
	if !c.waiting() {
		return unix.EFAULT
	}
	copied := c.move(unix.ProcessVMWritev, data, to)
	if !copied {
		return unix.EFAULT
	}
	return 0
}

func (c *Call) move(call func(int, []unix.Iovec, []unix.RemoteIovec, uint) (int, error), data []byte, address uintptr) bool {
	if len(data) == 0 {
		return true
	}
	local := unix.Iovec{Base: &data[0]}
	local.SetLen(len(data))
	n, err := call(c.Thread, []unix.Iovec{local}, []unix.RemoteIovec{{Base: address, Len: len(data)}}, 0)
	return err == nil && n == len(data)
}
