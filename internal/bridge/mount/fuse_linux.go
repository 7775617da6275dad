package mount

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// fuse is an nbdfuse process, which shows an export as a file.
type fuse struct {
	file    string
	process *os.Process
	exited  chan struct{}
}

func startFuse(ctx context.Context, socket, scratch string) (*fuse, error) {
	// Once detached, the file is known by its name alone. mkfs.btrfs refuses a loop device if a mounted one has the same.
	name := "disk-" + rand.Text()
	f := &fuse{file: filepath.Join(scratch, "fuse", name), exited: make(chan struct{})}
	if err := os.Mkdir(filepath.Dir(f.file), 0o700); err != nil {
		return nil, err
	}
	var stderr bytes.Buffer
	cmd := exec.Command("nbdfuse", f.file, "--unix", socket)
	cmd.Stderr = &stderr
	// It must outlive a Ctrl-C, for the unmount's sake, but never its server.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	f.process = cmd.Process
	go func() {
		_ = cmd.Wait() // what it said tells more
		close(f.exited)
	}()
	err := f.await(ctx)
	if err == nil {
		return f, nil
	}
	f.stop(0)
	f.detach()
	return nil, fmt.Errorf("nbdfuse: %w: %s", err, bytes.TrimSpace(stderr.Bytes()))
}

func (f *fuse) await(ctx context.Context) error {
	timeout := time.After(30 * time.Second)
	for {
		if _, err := os.Stat(f.file); err == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-f.exited:
			return errors.New("it ended early")
		case <-timeout:
			return errors.New("it did not start in time")
		case <-time.After(2 * time.Millisecond):
		}
	}
}

// detach hides the file. The process ends when the last user closes it.
func (f *fuse) detach() {
	_ = unix.Unmount(filepath.Dir(f.file), unix.MNT_DETACH) // it fails only if nothing is mounted
}

// stop lets the process end by itself for a while, and then kills it.
func (f *fuse) stop(grace time.Duration) {
	select {
	case <-f.exited:
	case <-time.After(grace):
		_ = f.process.Kill() // it may just have ended
		<-f.exited
	}
}
