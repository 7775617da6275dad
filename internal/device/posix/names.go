package posix

import (
	"fmt"
	"io/fs"
	"syscall"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

const longestName = 255

// Create makes a file, a directory, a symbolic link to target, a pipe or a socket, as mode says.
func (f *FS) Create(dir Inode, name string, mode fs.FileMode, target string) (Inode, error) {
	to := slot{dir, name}
	if err := f.checkFree(to); err != nil {
		return 0, err
	}
	call := "create"
	switch {
	case mode.IsDir():
		call = "mkdir"
	case mode&fs.ModeSymlink != 0:
		call = "symlink"
	}
	i := f.newInode(to, mode, target)
	f.info[i].Links++
	f.changeNames(change{kind: create, inode: i, to: to}, fmt.Sprintf("`%s(%s)`", call, f.pathAt(to)))
	return i, nil
}

// CreateUnnamed makes a file that has no name until it is linked, as O_TMPFILE does.
func (f *FS) CreateUnnamed(dir Inode, mode fs.FileMode) Inode {
	return f.newInode(slot{dir, "(unnamed)"}, mode, "")
}

func (f *FS) newInode(at slot, mode fs.FileMode, target string) Inode {
	f.last++
	f.run.start.nodes[f.last] = &node{mode: mode, target: target}
	f.info[f.last] = newInfo(at)
	return f.last
}

func (f *FS) checkFree(s slot) error {
	switch {
	case len(s.name) > longestName:
		return syscall.ENAMETOOLONG
	case f.Lookup(s.dir, s.name) != 0:
		return syscall.EEXIST
	}
	return nil
}

// Link gives a file a further name.
func (f *FS) Link(file, dir Inode, name string) error {
	to := slot{dir, name}
	if err := f.checkFree(to); err != nil {
		return err
	}
	text := fmt.Sprintf("`link(%s, %s)`", f.pathOf(file), f.pathAt(to))
	f.info[file].Links++
	f.info[file].at = to
	f.changeNames(change{kind: create, inode: file, to: to}, text)
	return nil
}

// Remove takes a name away.
func (f *FS) Remove(dir Inode, name string) error {
	from := slot{dir, name}
	i := f.Lookup(dir, name)
	if i == 0 {
		return syscall.ENOENT
	}
	n := f.tree.get(i)
	if len(n.entries) > 0 {
		return syscall.ENOTEMPTY
	}
	call := "unlink"
	if n.mode.IsDir() {
		call = "rmdir"
	}
	f.info[i].Links--
	f.changeNames(change{kind: remove, inode: i, from: from}, fmt.Sprintf("`%s(%s)`", call, f.pathAt(from)))
	return nil
}

// Rename moves a name, and replaces what had the new one.
func (f *FS) Rename(dir Inode, name string, newDir Inode, newName string) error {
	from, to := slot{dir, name}, slot{newDir, newName}
	i, replaced := f.Lookup(dir, name), f.Lookup(newDir, newName)
	switch {
	case i == 0:
		return syscall.ENOENT
	case len(newName) > longestName:
		return syscall.ENAMETOOLONG
	case i == replaced:
		return nil
	case replaced != 0 && len(f.tree.get(replaced).entries) > 0:
		return syscall.ENOTEMPTY
	case replaced != 0:
		f.info[replaced].Links--
	}
	text := fmt.Sprintf("`rename(%s, %s)`", f.pathAt(from), f.pathAt(to))
	f.info[i].at = to
	f.changeNames(change{kind: rename, inode: i, from: from, to: to}, text)
	return nil
}

// Exchange swaps what two names stand for.
func (f *FS) Exchange(dir Inode, name string, otherDir Inode, otherName string) error {
	from, to := slot{dir, name}, slot{otherDir, otherName}
	i, other := f.Lookup(dir, name), f.Lookup(otherDir, otherName)
	if i == 0 || other == 0 {
		return syscall.ENOENT
	}
	text := fmt.Sprintf("`exchange(%s, %s)`", f.pathAt(from), f.pathAt(to))
	f.info[i].at, f.info[other].at = to, from
	f.changeNames(change{kind: exchange, inode: i, other: other, from: from, to: to}, text)
	return nil
}

func (f *FS) changeNames(c change, text string) {
	dir := c.to.dir
	if c.kind == remove {
		dir = c.from.dir
	}
	f.do(c, crashstate.Op{Text: text, Parts: 1, Remedy: "fsync of " + f.describe(dir)})
}

// describe names an inode in a sentence.
func (f *FS) describe(i Inode) string {
	switch {
	case i == Root:
		return "the top directory"
	case f.tree.get(i).mode.IsDir():
		return fmt.Sprintf("the directory `%s`", f.pathOf(i))
	}
	return fmt.Sprintf("`%s`", f.pathOf(i))
}
