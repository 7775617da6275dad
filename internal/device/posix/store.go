package posix

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Store writes the tree as a new real directory, whose path is absolute.
func (t *Tree) Store(dir string) error {
	var dirs []visit
	var buffer []byte
	for v := range t.walk {
		path := filepath.Join(dir, v.path)
		var err error
		switch {
		case v.first != "":
			err = os.Link(filepath.Join(dir, v.first), path)
		case v.mode.IsDir():
			dirs = append(dirs, v)
			err = os.Mkdir(path, 0o700)
		case v.mode.IsRegular():
			buffer, err = storeFile(path, v.node, buffer)
		case v.mode&fs.ModeSymlink != 0:
			err = os.Symlink(t.moved(v.target, dir), path)
		default:
			err = makeSpecial(path, v.mode)
		}
		if err != nil {
			return err
		}
	}
	// Only now, since a directory's permissions may forbid filling it.
	for _, v := range slices.Backward(dirs) {
		if err := os.Chmod(filepath.Join(dir, v.path), v.mode); err != nil {
			return err
		}
	}
	return nil
}

// moved returns the target of a symbolic link, for a tree that is now at dir.
func (t *Tree) moved(target, dir string) string {
	rest, inside := strings.CutPrefix(target, t.origin)
	if inside && (rest == "" || rest[0] == '/') {
		return dir + rest
	}
	return target
}

// storeFile leaves holes as holes. It returns the buffer for the next call.
func storeFile(path string, n *node, buffer []byte) (_ []byte, err error) {
	const longestWrite = 1 << 20
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	numbers := slices.Sorted(maps.Keys(n.content.pages))
	buffer = buffer[:0]
	for k, number := range numbers {
		buffer = append(buffer, n.content.pages[number].bytes[:]...)
		goesOn := k+1 < len(numbers) && numbers[k+1] == number+1 && len(buffer) < longestWrite
		if !goesOn && err == nil {
			_, err = file.WriteAt(buffer, (number+1)*pageSize-int64(len(buffer)))
			buffer = buffer[:0]
		}
	}
	return buffer, errors.Join(err, file.Truncate(n.content.size), file.Chmod(n.mode), file.Close())
}

// MovedTo returns the tree as it would be at another absolute path.
func (t *Tree) MovedTo(dir string) *Tree {
	moved := t.overlay()
	moved.origin = dir
	for v := range t.walk {
		if target := t.moved(v.target, dir); target != v.target {
			moved.own(v.inode).target = target
		}
	}
	return moved
}
