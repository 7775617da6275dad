package posix

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"time"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

// Capacity bounds the bytes that one run may write, since all of them stay in memory.
const Capacity = 4 << 30

// FS is a tree that a program is working on. It is for one goroutine at a time.
// Its errors are those of the system calls. What the kernel checks before it asks a file system is not checked again.
type FS struct {
	tree    *Tree
	info    map[Inode]*Info
	last    Inode // the highest so far
	written int64
	isFull  bool

	journal
}

// Info is what is known of an inode that no cut is modelled for, and so is not part of a state.
type Info struct {
	Links                       int
	Accessed, Modified, Changed time.Time
	// Owner and Group are -1 for those of the file system itself.
	Owner, Group int64

	at slot // its latest name
}

// Stat describes an inode.
type Stat struct {
	Info
	Mode       fs.FileMode
	Size, Held int64 // bytes
}

// NewFS starts to record. A cut never tears atomicSize aligned bytes, and printed returns the bytes of output so far.
func NewFS(start *Tree, atomicSize int, printed func() int) *FS {
	f := &FS{info: map[Inode]*Info{}}
	f.run = &Run{start: start.overlay(), atomicSize: int64(atomicSize)}
	f.tree = f.run.start.overlay()
	f.startJournal(printed)

	byPath := map[string]Inode{}
	for v := range start.walk {
		byPath[v.path] = v.inode
		if v.first == "" {
			f.info[v.inode] = newInfo(slot{byPath[path.Dir(v.path)], path.Base(v.path)})
		}
		f.info[v.inode].Links++
	}
	for t := start; t != nil; t = t.base {
		for i := range t.nodes {
			f.last = max(f.last, i)
		}
	}
	return f
}

func newInfo(at slot) *Info {
	now := time.Now()
	return &Info{Accessed: now, Modified: now, Changed: now, Owner: -1, Group: -1, at: at}
}

// Finish returns what has been recorded, with the program's output. The FS must not be used afterwards.
func (f *FS) Finish(output []byte) *Run {
	f.run.History.Output = output
	f.run.History.SpreadDurability()
	return f.run
}

// Written returns the bytes that the program has written.
func (f *FS) Written() int64 { return f.written }

// IsFull reports whether a write has been refused for want of room.
func (f *FS) IsFull() bool { return f.isFull }

// Stat describes an inode.
func (f *FS) Stat(i Inode) Stat {
	n := f.tree.get(i)
	s := Stat{Info: *f.info[i], Mode: n.mode, Size: n.content.size + int64(len(n.target)), Held: int64(len(n.content.pages)) * pageSize}
	if n.mode.IsDir() {
		s.Size = pageSize
	}
	return s
}

// Info returns an inode's times and owner, for changing.
func (f *FS) Info(i Inode) *Info { return f.info[i] }

// Lookup returns the inode that has a name, or 0.
func (f *FS) Lookup(dir Inode, name string) Inode { return f.tree.get(dir).entries[name] }

// Names returns those in a directory, in order.
func (f *FS) Names(dir Inode) []string { return slices.Sorted(maps.Keys(f.tree.get(dir).entries)) }

// Parent returns the directory above one.
func (f *FS) Parent(dir Inode) Inode { return f.info[dir].at.dir }

// Target returns what a symbolic link points to.
func (f *FS) Target(link Inode) string { return f.tree.get(link).target }

// Read fills dst as far as the file goes, and returns how much that was.
func (f *FS) Read(file Inode, dst []byte, offset int64) int {
	return f.tree.get(file).content.read(dst, offset)
}

// pathOf returns an inode's latest name, from the root.
func (f *FS) pathOf(i Inode) string {
	if i == Root {
		return "."
	}
	return f.pathAt(f.info[i].at)
}

func (f *FS) pathAt(s slot) string { return path.Join(f.pathOf(s.dir), s.name) }

// do carries a change out and records it.
func (f *FS) do(c change, op crashstate.Op) int {
	f.tree.apply(&c)
	now := time.Now()
	for _, i := range []Inode{c.inode, c.from.dir, c.to.dir} {
		if i == 0 {
			continue
		}
		f.info[i].Changed = now
		if c.kind != chmod && (i != c.inode || !c.kind.changesNames()) {
			f.info[i].Modified = now
		}
	}
	return f.record(c, op)
}
