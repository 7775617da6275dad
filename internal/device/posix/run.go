package posix

import (
	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

// Run is a tree and the operations that it then took. It does not change, and is safe for concurrent use.
type Run struct {
	History crashstate.History

	start      *Tree    // with every inode that the run made, as it was made and with no name
	changes    []change // one for each operation of the history
	atomicSize int64
}

// split returns the parts into which a write or a hole tears.
func (r *Run) split(c *change) crashstate.Split[int64] {
	return crashstate.NewSplit(c.offset, c.end, r.atomicSize)
}

// Build returns the tree of a state.
func (r *Run) Build(state crashstate.State) *Tree {
	t := r.start.overlay()
	r.buildNames(t, state)

	// Much of what a run writes is in files that have no name by the end.
	named := map[Inode]bool{}
	for v := range t.walk {
		named[v.inode] = true
	}
	for i := range r.changes[:state.Ops] {
		c := &r.changes[i]
		if c.kind.changesNames() || !named[c.inode] {
			continue
		}
		parts, isLost := state.Lost[i]
		switch {
		case !isLost:
			t.apply(c)
		case parts != nil:
			r.applyTorn(t, c, parts)
		}
	}
	return t
}

func (r *Run) buildNames(t *Tree, state crashstate.State) {
	parents := map[Inode]Inode{} // of the directories that the run made or moved; 0 if the making was lost
	for i := range r.changes[:state.Ops] {
		c := &r.changes[i]
		if !c.kind.changesNames() {
			continue
		}
		isDir := c.kind != remove && r.start.get(c.inode).mode.IsDir()
		if _, isLost := state.Lost[i]; isLost {
			if isDir && c.kind == create {
				parents[c.inode] = 0
			}
			continue
		}
		if isDir {
			parents[c.inode] = c.to.dir
		}
		if c.kind == rename && c.from.dir != c.to.dir && isOrphan(c.to.dir, parents) {
			t.fill(c.to, c.inode) // a rename is atomic, so the old name stays while the new one cannot be reached
			continue
		}
		t.apply(c)
	}
}

// isOrphan reports whether a directory, or one above it, was never made.
func isOrphan(dir Inode, parents map[Inode]Inode) bool {
	for range len(parents) {
		parent, known := parents[dir]
		if !known || parent == 0 {
			return known
		}
		dir = parent
	}
	return false
}

// applyTorn carries out some parts of a write or a hole. The part after the last is the file's new length.
func (r *Run) applyTorn(t *Tree, c *change, parts crashstate.Parts) {
	file := &t.own(c.inode).content
	split := r.split(c)
	count := split.Count()
	for n := range count {
		if !parts.Has(n) {
			continue
		}
		from, to := split.Part(n)
		if c.kind == punch {
			file.zero(from, to)
		} else {
			file.write(c.data[from-c.offset:to-c.offset], from)
		}
	}
	if parts.Has(count) {
		file.growTo(c.end)
	}
}
