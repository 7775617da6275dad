package fusefs

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/ssdsim/ssdsim/internal/device/posix"
)

const (
	device = "/dev/fuse"
	helper = "fusermount3"
	// busyTimeout is how long processes that have been killed get to let go of their files.
	busyTimeout = 2 * time.Second
)

// Available returns why nothing can be mounted here, and what to do about it, or nil.
func Available() error {
	file, err := os.OpenFile(device, os.O_RDWR, 0)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no %s: load the module with `modprobe fuse`, or give a container `--device %s --cap-add SYS_ADMIN`", device, device)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("this user may not open %s: have root run `chmod 666 %s`, as most systems do, or run as root", device, device)
	case err != nil:
		return err
	}
	_ = file.Close() // nothing was written
	if _, err := exec.LookPath(helper); err != nil && os.Geteuid() != 0 {
		return fmt.Errorf("mounting without root needs %s: install the package fuse3", helper)
	}
	return nil
}

// Mount is a mounted file system.
type Mount struct {
	dir      string
	handler  *handler
	server   *fuse.Server
	traps    []*syncTrap
	warnings []string
}

// New mounts a file system on a directory. Nothing else may use the file system until Close has returned.
func New(files *posix.FS, dir string) (*Mount, error) {
	m := &Mount{dir: dir, handler: newHandler(files)}
	server, err := fuse.NewServer(m.handler, dir, &fuse.MountOptions{
		FsName: "ssdsim", Name: "ssdsim", MaxWrite: 1 << 20, Logger: log.New(io.Discard, "", 0),
		DirectMountStrict: os.Geteuid() == 0,
		DisableXAttrs:     true, DisableReadDirPlus: true,
		// Every change goes through the kernel, so its cache is never stale. It keeps the locks too.
		ExplicitDataCacheControl: true,
	})
	if err != nil {
		return nil, fmt.Errorf("mounting with FUSE: %s; a container needs `--cap-add SYS_ADMIN`", strings.TrimSpace(err.Error()))
	}
	m.server = server
	go server.Serve()
	if err := server.WaitMount(); err != nil {
		return nil, errors.Join(fmt.Errorf("mounting with FUSE: %w", err), m.Close())
	}
	return m, nil
}

// Start starts a command so that its calls of sync and syncfs count, which the kernel does not pass on to FUSE.
func (m *Mount) Start(cmd *exec.Cmd) error {
	trap, err := startTrapped(cmd, m.dir, m.syncAll)
	var unavailable *trapError
	if errors.As(err, &unavailable) {
		m.warnings = append(m.warnings, fmt.Sprintf("sync and syncfs are not seen (%v), so a program that relies on them will fail", err))
		return cmd.Start()
	}
	if err == nil {
		m.traps = append(m.traps, trap)
	}
	return err
}

// syncAll first has the kernel hand over the pages that were changed through mmap.
func (m *Mount) syncAll() {
	if fd, err := unix.Open(m.dir, unix.O_RDONLY|unix.O_CLOEXEC, 0); err == nil {
		_ = unix.Syncfs(fd) // a page that fails to arrive is only not covered
		_ = unix.Close(fd)
	}
	m.handler.serve(func() error {
		m.handler.files.SyncAll()
		return nil
	})
}

// Warnings returns what the recording may have missed.
func (m *Mount) Warnings() []string { return m.warnings }

// Close unmounts. If a process still uses the file system, Close takes it away from that and says so.
func (m *Mount) Close() error {
	for _, trap := range m.traps {
		trap.stop()
	}
	defer m.handler.close()
	deadline := time.Now().Add(busyTimeout)
	err := m.server.Unmount()
	for err != nil && time.Now().Before(deadline) {
		err = m.server.Unmount() // it pauses between its own tries
	}
	if err == nil {
		return nil
	}
	return fmt.Errorf("unmounting %s, which a process that left its group may still use: %w", m.dir, errors.Join(err, m.detach()))
}

func (m *Mount) detach() error {
	if os.Geteuid() == 0 {
		return syscall.Unmount(m.dir, syscall.MNT_DETACH)
	}
	return exec.Command(helper, "-u", "-z", m.dir).Run()
}
