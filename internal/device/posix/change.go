package posix

import "io/fs"

type kind uint8

const (
	// These change names.
	create kind = iota // or give a further name to
	remove
	rename
	exchange

	// These change one inode.
	write
	truncate
	allocate
	punch
	chmod

	sync
)

func (k kind) changesNames() bool { return k <= exchange }

// slot is a name in a directory.
type slot struct {
	dir  Inode
	name string
}

// change is one operation, in terms of inodes, so that it means the same whatever else was lost.
type change struct {
	kind  kind
	inode Inode
	other Inode // that an exchange moves the other way

	from, to slot // the name that it frees, and the one that it fills

	offset, end int64 // end is also the size that a truncate sets
	data        []byte
	mode        fs.FileMode
}

// apply carries out a whole change.
func (t *Tree) apply(c *change) {
	switch c.kind {
	case create:
		t.fill(c.to, c.inode)
	case remove:
		t.free(c.from)
	case rename:
		t.free(c.from)
		t.fill(c.to, c.inode)
	case exchange:
		t.fill(c.from, c.other)
		t.fill(c.to, c.inode)
	case write:
		t.own(c.inode).content.write(c.data, c.offset)
	case truncate:
		t.own(c.inode).content.truncate(c.end)
	case allocate:
		t.own(c.inode).content.growTo(c.end)
	case punch:
		t.own(c.inode).content.zero(c.offset, c.end)
	case chmod:
		n := t.own(c.inode)
		n.mode = n.mode.Type() | c.mode
	}
}

func (t *Tree) fill(s slot, i Inode) {
	dir := t.own(s.dir)
	if dir.entries == nil {
		dir.entries = map[string]Inode{}
	}
	dir.entries[s.name] = i
}

func (t *Tree) free(s slot) { delete(t.own(s.dir).entries, s.name) }
