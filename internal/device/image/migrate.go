package image

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Migrate replaces a loaded, writable file of an earlier format by one of the current, and closes it. The old file is
// whole until the new one is on the host's disk and takes its name. After an error it can still be read.
func (f *File) Migrate() error {
	path, err := filepath.EvalSymlinks(f.path)
	if err != nil {
		return err
	}
	temporary := path + ".ssdsim-migration"
	err = f.writeLike(temporary, path)
	if err == nil {
		err = f.giveWay(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // it may never have been made
		return fmt.Errorf("%s must be converted from format %d, which needs a writable folder and room for a copy: %w", f.path, f.Version, err)
	}
	syncFolder(filepath.Dir(path))
	return nil
}

// writeLike writes a copy of the medium, with the permissions of the file at old.
func (f *File) writeLike(path, old string) error {
	info, err := os.Stat(old)
	if err != nil {
		return err
	}
	_ = os.Remove(path) // a migration that was killed leaves one
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnwritable, err)
	}
	_ = file.Chmod(info.Mode().Perm()) // not every file system has permissions
	keepOwner(file, info)
	return errors.Join(writeCopy(file, f.Label, f.medium), file.Close())
}

// giveWay closes the file, and gives its name to another. Its lock holds until then, except on Windows, which replaces no open file.
func (f *File) giveWay(other, path string) error {
	if renamesOnlyClosedFiles {
		return errors.Join(f.Close(), os.Rename(other, path))
	}
	if err := os.Rename(other, path); err != nil {
		return fmt.Errorf("%w: %w", ErrUnwritable, err)
	}
	return f.Close()
}

// syncFolder puts a new name on the host's disk, on the systems that allow it.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
