package mount

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// The ioctls FIFREEZE and FITHAW.
const freeze, thaw = 0xC0045877, 0xC0045878

// RunIn gets a new file system past the writes that it makes only once, so that they cannot pass for a program's.
func (f *FS) RunIn(ctx context.Context) error {
	if f.hasMagic(unix.EXT4_SUPER_MAGIC) {
		// Whatever made and mounted it, this ends the thread that zeroes inode tables and reads bitmaps ahead.
		if err := runTool(ctx, []string{"mount", "-n", "-o", "remount,noinit_itable"}, f.Dir); err != nil {
			return err
		}
	}
	// The first file and the first commit each change a superblock.
	file, err := os.CreateTemp(f.Dir, "")
	if err != nil {
		return fmt.Errorf("the file system takes no files: %w", err)
	}
	_, err = file.WriteString("first")
	return errors.Join(err, file.Sync(), file.Close(), os.Remove(file.Name()))
}

// WriteBack writes now what the kernel's timers would within a minute or two: the data in the cache, a commit of the
// journal, and the metadata in its own place. Unlike an unmount, it leaves the file system in use.
func (f *FS) WriteBack() error {
	dir, err := os.Open(f.Dir)
	if err != nil {
		return err
	}
	defer dir.Close()
	fd := int(dir.Fd())
	if err := unix.Syncfs(fd); err != nil {
		return fmt.Errorf("writing back the file system: %w", err)
	}
	if !f.hasMagic(unix.XFS_SUPER_MAGIC) {
		return nil
	}
	// After a sync, XFS has its metadata only in the log. A freeze writes that, as its timer would, and then the superblock.
	if err := unix.IoctlSetInt(fd, freeze, 0); err != nil {
		return fmt.Errorf("freezing the file system: %w", err)
	}
	return unix.IoctlSetInt(fd, thaw, 0)
}

// DelaysTrims reports whether the file system keeps its trims for minutes, as btrfs does by default. WriteBack does not send those.
func (f *FS) DelaysTrims() bool {
	mounts, _ := os.ReadFile("/proc/self/mounts") // without it there is no sign that it does
	for line := range strings.Lines(string(mounts)) {
		if strings.HasPrefix(line, f.device+" ") {
			return strings.Contains(line, "discard=async")
		}
	}
	return false
}

func (f *FS) hasMagic(magic uint32) bool {
	var info unix.Statfs_t
	return unix.Statfs(f.Dir, &info) == nil && uint32(info.Type) == magic
}
