package sgio

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// handle is the file that stands for the drive. It is in memory, because hdparm takes a file's size from
// the disk that holds it, and sealed, so that a plain write fails and does not seem to reach the drive.
type handle struct {
	file *os.File
	info os.FileInfo
	link string
}

func newHandle(path string) (*handle, error) {
	fd, err := unix.MemfdCreate("ssdsim", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, fmt.Errorf("%w: memfd_create: %w", ErrUnsupported, err)
	}
	h := &handle{file: os.NewFile(uintptr(fd), path), link: path}
	if err := h.sealAndLink(fd); err != nil {
		return nil, errors.Join(err, h.file.Close())
	}
	return h, nil
}

// sealAndLink makes the file unwritable, and then gives it its path.
func (h *handle) sealAndLink(fd int) (err error) {
	_, sealErr := unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, unix.F_SEAL_GROW|unix.F_SEAL_WRITE|unix.F_SEAL_SEAL)
	h.info, err = h.file.Stat()
	if err := errors.Join(sealErr, err); err != nil {
		return err
	}
	target := fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), fd)
	if !h.at(target) {
		return errors.New("exec needs /proc to be mounted")
	}
	return os.Symlink(target, h.link)
}

// at reports whether a path leads to the handle.
func (h *handle) at(path string) bool {
	info, err := os.Stat(path)
	return err == nil && os.SameFile(info, h.info)
}

func (h *handle) remove() error { return errors.Join(os.RemoveAll(h.link), h.file.Close()) }
