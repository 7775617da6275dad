package posix

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// keptModes is what a tree knows of a mode, besides the type.
const keptModes = fs.ModePerm | fs.ModeSetuid | fs.ModeSetgid | fs.ModeSticky

// loader reads a real directory into memory.
type loader struct {
	tree   *Tree
	linked map[uint64]Inode // the files with several names, by their real inodes
	held   int64
}

// Load reads a real directory, whose path is absolute.
func Load(dir string) (*Tree, error) {
	l := loader{tree: &Tree{nodes: map[Inode]*node{}, origin: dir}, linked: map[uint64]Inode{}}
	_, err := l.load(dir)
	return l.tree, err
}

func (l *loader) load(path string) (Inode, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return 0, err
	}
	i := Inode(len(l.tree.nodes)) + Root
	if realInode, hasSeveral := linkedInode(info); hasSeveral && !info.IsDir() {
		if first, known := l.linked[realInode]; known {
			return first, nil
		}
		l.linked[realInode] = i
	}
	n := &node{mode: info.Mode() & (fs.ModeType | keptModes)}
	l.tree.nodes[i] = n
	switch n.mode.Type() {
	case 0:
		err = l.loadFile(path, info.Size(), n)
	case fs.ModeDir:
		err = l.loadDir(path, n)
	case fs.ModeSymlink:
		n.target, err = os.Readlink(path)
	case fs.ModeNamedPipe, fs.ModeSocket:
	default:
		err = fmt.Errorf("%s is a device, which cannot be part of a state", path)
	}
	return i, err
}

func (l *loader) loadDir(path string, n *node) error {
	entries, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	n.entries = map[string]Inode{}
	for _, e := range entries {
		if n.entries[e.Name()], err = l.load(filepath.Join(path, e.Name())); err != nil {
			return err
		}
	}
	return nil
}

// loadFile passes over holes, and keeps no page of zeros.
func (l *loader) loadFile(path string, size int64, n *node) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	bytes := new([pageSize]byte)
	for at := nextData(file, 0, size); at < size; {
		at -= at % pageSize
		count, err := file.ReadAt(bytes[:], at)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		clear(bytes[count:])
		if *bytes == [pageSize]byte{} {
			at = nextData(file, at+pageSize, size)
			continue
		}
		n.content.write(bytes[:count], at)
		bytes = new([pageSize]byte)
		at += pageSize
		l.held += pageSize
		if l.held > Capacity {
			return fmt.Errorf("%s: the files hold more than %d GiB, and all of them must fit in memory", path, Capacity>>30)
		}
	}
	n.content.growTo(size)
	n.contentHash = n.content.hash()
	return nil
}
