package outfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ssdsim/ssdsim/internal/base/filelock"
)

// claim is an output that is open and, unless it is in use, locked.
type claim struct {
	Output
	file    *os.File // nil for a pipe or a device
	info    fs.FileInfo
	existed bool
	inUse   bool
}

func open(output Output) (*claim, error) {
	info, err := os.Stat(output.Path)
	c := &claim{Output: output, info: info, existed: err == nil}
	if c.existed && !info.Mode().IsRegular() && !info.IsDir() {
		return c, nil // opening and closing a pipe would end it
	}
	c.file, err = os.OpenFile(output.Path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	c.info, err = c.file.Stat()
	if err != nil {
		return nil, errors.Join(err, c.file.Close())
	}
	c.inUse = filelock.ExclusiveIfSupported(c.file) != nil
	return c, nil
}

// is reports whether a path leads to the claimed file.
func (c *claim) is(path string) bool {
	if path == Stdin {
		return c.isOpenAs(os.Stdin)
	}
	info, err := os.Stat(path)
	return err == nil && os.SameFile(c.info, info)
}

func (c *claim) isOpenAs(stream *os.File) bool {
	info, err := stream.Stat()
	return err == nil && os.SameFile(c.info, info)
}

// release has no error to return: nothing was written through the claim, and at worst an empty file stays.
func (c *claim) release() {
	if c.file == nil {
		return
	}
	path, unused := c.unusedFile()
	if !unused {
		_ = c.file.Close()
		return
	}
	// Removing it under the lock keeps another process from claiming it in between.
	err := os.Remove(path)
	_ = c.file.Close()
	if err != nil {
		_ = os.Remove(path) // Windows removes no open file
	}
}

// unusedFile returns the file that open made, behind any symbolic link, if it is still empty.
func (c *claim) unusedFile() (path string, unused bool) {
	if c.existed || c.inUse {
		return "", false
	}
	path, err := filepath.EvalSymlinks(c.Path)
	if err != nil {
		return "", false
	}
	info, err := os.Stat(path)
	return path, err == nil && os.SameFile(c.info, info) && info.Size() == 0
}
