package posix

import (
	"regexp"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
)

// journal records the changes of a run, with what makes each durable and what each needs.
type journal struct {
	run     *Run
	printed func() int

	unsynced map[Inode][]int          // by the inode whose sync would cover them
	latest   map[Inode]map[string]int // for each name of each directory, the last change to it
}

func (j *journal) startJournal(printed func() int) {
	j.printed = printed
	j.unsynced = map[Inode][]int{}
	j.latest = map[Inode]map[string]int{}
}

// varying finds what differs between two turns of one loop of a program: numbers, hashes and the random part of a temporary name.
var varying = regexp.MustCompile(`[0-9a-f]*[0-9][0-9a-f]*|(?i:te?mp[._a-z]*[._-])[0-9A-Za-z]{6,}`)

// record adds an operation, and returns its index.
func (j *journal) record(c change, op crashstate.Op) int {
	index := len(j.run.changes)
	op.Label = varying.ReplaceAllString(op.Text, "N")
	op.SafeAfter = crashstate.Never
	op.Printed = j.printed()
	switch {
	case c.kind.changesNames():
		op.Needs = j.noteNames(&c, index)
	case c.kind != sync:
		j.unsynced[c.inode] = append(j.unsynced[c.inode], index)
	}
	j.run.changes = append(j.run.changes, c)
	j.run.History.Ops = append(j.run.History.Ops, op)
	return index
}

// noteNames returns the changes that one to some names needs. Changes to one name persist in order, since the
// name holds one thing at a time, and a directory is removed only once it is empty.
func (j *journal) noteNames(c *change, index int) (needs []int) {
	for _, s := range []slot{c.from, c.to} {
		if s.dir == 0 {
			continue
		}
		if earlier, changed := j.latest[s.dir][s.name]; changed {
			needs = append(needs, earlier)
		}
		if j.latest[s.dir] == nil {
			j.latest[s.dir] = map[string]int{}
		}
		j.latest[s.dir][s.name] = index
		j.unsynced[s.dir] = append(j.unsynced[s.dir], index)
	}
	if c.kind == remove {
		for _, inside := range j.latest[c.inode] {
			needs = append(needs, inside)
		}
	}
	return needs
}

// sync records a sync that covers some of the unsynced changes of some inodes.
func (j *journal) sync(text string, inodes []Inode, covers func(op int, c *change) bool) {
	index := j.record(change{kind: sync}, crashstate.Op{Text: text})
	ops := j.run.History.Ops
	for _, i := range inodes {
		j.unsynced[i] = slices.DeleteFunc(j.unsynced[i], func(op int) bool {
			if !covers(op, &j.run.changes[op]) {
				return false
			}
			ops[op].SafeAfter = min(ops[op].SafeAfter, index)
			return true
		})
		if len(j.unsynced[i]) == 0 {
			delete(j.unsynced, i)
		}
	}
}
