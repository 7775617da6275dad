// Package posix is a file system in memory that records a program's operations, and builds each directory that the
// weakest common guarantees let a power cut leave. docs/posix-model.md states those guarantees.
package posix

import (
	"hash/maphash"
	"io/fs"
	"maps"
	"path"
	"slices"
)

// Inode is the number of a file, a directory or a symbolic link. None is 0.
type Inode uint64

// Root is the top directory.
const Root Inode = 1

type node struct {
	mode    fs.FileMode
	content content          // of a regular file
	entries map[string]Inode // of a directory
	target  string           // of a symbolic link

	contentHash uint64 // if not 0, that of content
}

// Tree is a directory and all below it.
type Tree struct {
	nodes map[Inode]*node
	base  *Tree // has the nodes that this one has not changed; may be nil
	// origin is the path of the directory that the tree stands for. Links into it follow the tree wherever it is written.
	origin string
}

// overlay returns a copy that shares its memory with t, which must not change afterwards.
func (t *Tree) overlay() *Tree { return &Tree{nodes: map[Inode]*node{}, base: t, origin: t.origin} }

func (t *Tree) get(i Inode) *node {
	for ; t != nil; t = t.base {
		if n := t.nodes[i]; n != nil {
			return n
		}
	}
	return nil
}

// own returns a node for changing.
func (t *Tree) own(i Inode) *node {
	if n := t.nodes[i]; n != nil {
		return n
	}
	old := t.base.get(i)
	n := &node{mode: old.mode, content: old.content.share(), entries: maps.Clone(old.entries), target: old.target}
	t.nodes[i] = n
	return n
}

// visit is a name in a tree.
type visit struct {
	path  string // relative, and "." for the root
	inode Inode
	*node
	first string // if not empty, an earlier name of the same file
}

// walk yields each name, in order, a directory before its contents.
func (t *Tree) walk(yield func(visit) bool) {
	first := map[Inode]string{}
	var descend func(name string, i Inode) bool
	descend = func(name string, i Inode) bool {
		v := visit{path: name, inode: i, node: t.get(i), first: first[i]}
		if v.first != "" {
			return v.mode.IsDir() || yield(v) // a directory has only one name
		}
		first[i] = name
		if !yield(v) {
			return false
		}
		for _, child := range slices.Sorted(maps.Keys(v.entries)) {
			if !descend(path.Join(name, child), v.entries[child]) {
				return false
			}
		}
		return true
	}
	descend(".", Root)
}

// Fingerprint returns a hash of all that a program can see, but for times and owners. It holds within this process.
func (t *Tree) Fingerprint() (sum uint64) {
	type seen struct {
		path, first, target string
		mode                fs.FileMode
		content             uint64
	}
	for v := range t.walk {
		hash := v.contentHash
		if hash == 0 {
			hash = v.content.hash()
		}
		sum += maphash.Comparable(hashSeed, seen{v.path, v.first, v.target, v.mode, hash})
	}
	return sum
}
