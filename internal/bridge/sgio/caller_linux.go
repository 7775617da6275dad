package sgio

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// caller is a thread that waits in an ioctl.
type caller struct {
	listener *listener
	id       uint64
	thread   int
}

// waiting reports whether the thread is still in its call. If not, its number may be another's by now.
func (c *caller) waiting() bool {
	return c.listener.ioctl(unix.SECCOMP_IOCTL_NOTIF_ID_VALID, unsafe.Pointer(&c.id)) == nil
}

// read checks on the thread afterwards, so that what it returns was not another process's memory.
func (c *caller) read(data []byte, from uintptr) unix.Errno {
	copied := c.move(unix.ProcessVMReadv, data, from)
	if !copied || !c.waiting() {
		return unix.EFAULT
	}
	return 0
}

// write checks on the thread beforehand, since a write to another process could not be taken back.
func (c *caller) write(to uintptr, data []byte) unix.Errno {
	if !c.waiting() {
		return unix.EFAULT
	}
	copied := c.move(unix.ProcessVMWritev, data, to)
	if !copied {
		return unix.EFAULT
	}
	return 0
}

func (c *caller) move(call func(int, []unix.Iovec, []unix.RemoteIovec, uint) (int, error), data []byte, address uintptr) bool {
	if len(data) == 0 {
		return true
	}
	local := unix.Iovec{Base: &data[0]}
	local.SetLen(len(data))
	n, err := call(c.thread, []unix.Iovec{local}, []unix.RemoteIovec{{Base: address, Len: len(data)}}, 0)
	return err == nil && n == len(data)
}
