package image

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Migrate replaces a loaded, writable file of an earlier format by one of the current, and closes it. The old file is
// whole until the new one is on the host's disk and takes its name.
func (f *File) Migrate() error {
	path, err := filepath.EvalSymlinks(f.path)
	if err != nil {
		return errors.Join(err, f.Close())
	}
	temporary := path + ".ssdsim-migration"
	err = f.writeLike(temporary, path)
	if err == nil {
		err = f.giveWay(temporary, path)
	} else {
		err = errors.Join(err, f.Close())
	}
	if err != nil {
		_ = os.Remove(temporary) // it may never have been made
		return fmt.Errorf("%s: converting it from format %d, which needs room for a copy beside it: %w", f.path, f.Version, err)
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
		return err
	}
	_ = file.Chmod(info.Mode().Perm()) // not every file system has permissions
	keepOwner(file, info)
	return errors.Join(writeCopy(file, f.Label, f.medium), file.Close())
}

// giveWay closes the file, and gives its name to another. Its lock holds until then, except on Windows, which replaces no open file.
func (f *File) giveWay(other, path string) error {
	renameErr := os.Rename(other, path)
	closeErr := f.Close()
	if renameErr != nil && renamesOnlyClosedFiles {
		renameErr = os.Rename(other, path)
	}
	return errors.Join(renameErr, closeErr)
}

// syncFolder puts a new name on the host's disk, on the systems that allow it.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
