package mount

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// busyTimeout is how long processes that have been killed get to let go of their files.
const busyTimeout = 5 * time.Second

// FS is a mounted file system.
type FS struct {
	Dir  string
	fuse *fuse
}

// Available returns why nothing can be mounted here, or nil.
func Available() error {
	if os.Geteuid() != 0 {
		return errors.New("mounting needs root")
	}
	for _, need := range [][2]string{{"nbdfuse", "libnbd-bin"}, {"mkfs.ext4", "e2fsprogs"}, {"mount", "mount"}} {
		if _, err := exec.LookPath(need[0]); err != nil {
			return fmt.Errorf("mounting needs %s, from Debian's package %s", need[0], need[1])
		}
	}
	for _, node := range []string{"/dev/fuse", loopControl} {
		if _, err := os.Stat(node); err != nil {
			return fmt.Errorf("mounting needs FUSE and loop devices: %w", err)
		}
	}
	return nil
}

// Ext4 mounts the export. After an error nothing is left to release.
//
// The mount holds the loop device, which holds nbdfuse, and nothing else holds either. So even after
// this process is killed, unmounting Dir releases everything.
func Ext4(ctx context.Context, s Spec) (*FS, error) {
	f := &FS{Dir: filepath.Join(s.Scratch, "mnt")}
	err := os.Mkdir(f.Dir, 0o755)
	if err != nil {
		return nil, err
	}
	if f.fuse, err = startFuse(ctx, s.Socket, s.Scratch); err != nil {
		return nil, err
	}
	loop, err := attachLoop(f.fuse.file)
	// The loop device has the file open by now. With the FUSE mount detached, nbdfuse ends as soon as that closes it.
	f.fuse.detach()
	if err == nil {
		err = f.mount(ctx, loop.Name(), s)
		// Only after the mount: the kernel frees the device when its last user closes it.
		_ = loop.Close() // nothing was written through it
	}
	if err != nil {
		f.fuse.stop(busyTimeout)
		return nil, err
	}
	return f, nil
}

func (f *FS) mount(ctx context.Context, device string, s Spec) error {
	if s.Format {
		// A small drive would get 1 KiB blocks, which no real one has.
		if err := runTool(ctx, "mkfs.ext4", "-q", "-F", "-b", "4096", device); err != nil {
			return err
		}
	}
	// Zeroing inode tables in the background would pass for the user's writes.
	options := strings.TrimSuffix("noinit_itable,"+s.Options, ",")
	// A mount that was interrupted might yet have happened.
	if err := runTool(context.WithoutCancel(ctx), "mount", "-n", "-t", "ext4", "-o", options, device, f.Dir); err != nil {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return nil
}

// runTool runs a program out of the reach of the terminal's Ctrl-C.
func runTool(ctx context.Context, name string, args ...string) error {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	out, err := cmd.CombinedOutput()
	switch said, _, _ := strings.Cut(strings.TrimSpace(string(out)), "\n"); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case said != "":
		return fmt.Errorf("%s: %s", name, strings.TrimPrefix(said, name+": "+args[len(args)-1]+": "))
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Close unmounts the file system, and waits until its loop device and nbdfuse are gone. If it stays
// busy, Close takes the device from under it and says so.
func (f *FS) Close() error {
	err := unmountWhenIdle(f.Dir)
	if err == nil || errors.Is(err, unix.EINVAL) { // the user's command may have unmounted it
		f.fuse.stop(busyTimeout)
		return nil
	}
	err = errors.Join(err, unix.Unmount(f.Dir, unix.MNT_DETACH))
	f.fuse.stop(0)
	return fmt.Errorf("unmounting %s, which a process that left its group may still use: %w", f.Dir, err)
}

// unmountWhenIdle tries again for as long as the file system is busy, up to busyTimeout.
func unmountWhenIdle(dir string) error {
	deadline := time.Now().Add(busyTimeout)
	for {
		err := unix.Unmount(dir, 0)
		if !errors.Is(err, unix.EBUSY) || !time.Now().Before(deadline) {
			return err
		}
		time.Sleep(10 * time.Millisecond)
	}
}
