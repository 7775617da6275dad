package mount

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// busyTimeout is how long processes that have been killed get to let go of their files.
const busyTimeout = 5 * time.Second

// FS is a mounted file system.
type FS struct {
	Dir string
	// WasRescued says that it needed its full repair before it would mount.
	WasRescued bool

	fuse   *fuse
	device string
	tick   time.Duration // by which its times may be rounded down
}

// Available returns why the file system cannot be mounted here, or nil.
func (k *Kind) Available() error {
	if os.Geteuid() != 0 {
		return errors.New("mounting needs root")
	}
	needs := [][2]string{{"nbdfuse", "libnbd-bin"}, {"mount", "mount"}}
	r := k.recipe(0)
	for _, command := range append(r.rescues, r.mkfs, r.boot) {
		if command != nil {
			needs = append(needs, [2]string{command[0], r.debian})
		}
	}
	for _, need := range needs {
		if _, err := exec.LookPath(need[0]); err != nil {
			return fmt.Errorf("mounting needs %s, from Debian's package %s", need[0], need[1])
		}
	}
	for _, node := range []string{"/dev/fuse", loopControl} {
		if _, err := os.Stat(node); err != nil {
			return fmt.Errorf("mounting needs FUSE and loop devices: %w", err)
		}
	}
	if k.Type != "" && !kernelHas(k.Type) {
		return fmt.Errorf("this kernel has no file system %q", k.Type)
	}
	return nil
}

// kernelHas reports whether a type is built in, is a module that could be loaded, or has a mount helper of its own.
func kernelHas(name string) bool {
	list, err := os.ReadFile("/proc/filesystems")
	if err != nil || slices.Contains(strings.Fields(string(list)), name) {
		return true
	}
	if _, err := exec.LookPath("mount." + name); err == nil {
		return true
	}
	return exec.Command("modprobe", "--dry-run", "--quiet", "--", "fs-"+name).Run() == nil
}

// New mounts the export. After an error nothing is left to release.
//
// The mount holds the loop device, which holds nbdfuse, and nothing else holds either. So even after
// this process is killed, unmounting Dir releases everything.
func New(ctx context.Context, s Spec) (*FS, error) {
	f := &FS{Dir: filepath.Join(s.Scratch, "mnt")}
	if _, isKnown := recipes[s.Type]; !isKnown {
		f.tick = 2 * time.Second // as FAT has it
	}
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
		f.device = loop.Name()
		err = f.mount(ctx, f.device, s)
		// Only after the mount: the kernel frees the device when its last user closes it.
		_ = loop.Close() // nothing was written through it
	}
	if err != nil {
		f.fuse.stop(busyTimeout)
		return nil, err
	}
	return f, nil
}

// Commit has the file system commit its journal, and leave the data of files in the cache. Its own timer would within seconds.
func (f *FS) Commit() {
	if dir, err := os.Open(f.Dir); err == nil {
		_ = dir.Sync() // if it fails, the unmount does the same, only with the data
		_ = dir.Close()
	}
}

// Now returns the clock from which the kernel takes the times of files.
func Now() time.Time {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_REALTIME_COARSE, &now) // every Linux has it
	return time.Unix(now.Unix())
}

// ChangedSince reports whether any file or directory has changed since a value of Now. In doubt, one has.
func (f *FS) ChangedSince(then time.Time) bool {
	errChanged := errors.New("changed")
	return filepath.WalkDir(f.Dir, func(path string, _ fs.DirEntry, err error) error {
		var stat unix.Stat_t
		if err != nil || unix.Lstat(path, &stat) != nil {
			return errChanged
		}
		if !time.Unix(stat.Ctim.Unix()).Add(f.tick).Before(then) {
			return errChanged
		}
		return nil
	}) != nil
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
