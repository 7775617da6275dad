package mount

import (
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

const loopControl = "/dev/loop-control"

// attachLoop returns an open loop device on a file. The kernel frees the device when its last user closes it.
func attachLoop(path string) (*os.File, error) {
	control, err := os.Open(loopControl)
	if err != nil {
		return nil, err
	}
	defer control.Close()
	backing, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	defer backing.Close()
	// Without direct I/O a second page cache would reorder the writes.
	config := unix.LoopConfig{Fd: uint32(backing.Fd()), Size: 512}
	config.Info.Flags = unix.LO_FLAGS_AUTOCLEAR | unix.LO_FLAGS_DIRECT_IO
	for tries := 1; ; tries++ {
		loop, err := configureFree(control, &config)
		if err == nil {
			return loop, nil
		}
		// Another process may take the device first, or still be giving it up.
		if raced := errors.Is(err, unix.EBUSY) || errors.Is(err, unix.ENXIO); !raced || tries == 200 {
			return nil, fmt.Errorf("getting a loop device (each job needs one): %w", err)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func configureFree(control *os.File, config *unix.LoopConfig) (*os.File, error) {
	n, err := unix.IoctlRetInt(int(control.Fd()), unix.LOOP_CTL_GET_FREE)
	if err != nil {
		return nil, err
	}
	loop, err := os.OpenFile(fmt.Sprint("/dev/loop", n), os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	if err := unix.IoctlLoopConfigure(int(loop.Fd()), config); err != nil {
		return nil, errors.Join(err, loop.Close())
	}
	return loop, nil
}

// stopReadAhead makes a loop device read only what is asked for. Otherwise one unreadable sector fails the
// reads of its neighbours too, and e2fsck overwrites the first of those.
func stopReadAhead(device string) (restore func(), err error) {
	loop, err := os.Open(device)
	if err != nil {
		return nil, err
	}
	sectors, err := unix.IoctlGetInt(int(loop.Fd()), unix.BLKRAGET)
	if err == nil {
		err = unix.IoctlSetInt(int(loop.Fd()), unix.BLKRASET, 0)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("setting the read-ahead of %s: %w", device, err), loop.Close())
	}
	return func() {
		_ = unix.IoctlSetInt(int(loop.Fd()), unix.BLKRASET, sectors) // it has just worked
		_ = loop.Close()
	}, nil
}
