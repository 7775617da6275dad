package ftl

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Reads disturb a block across power cycles, so its count goes into the journal: at a shutdown, when
// the drive is idle, and whenever it has grown by a step.

// readCount is the host's reads of a block since its erase.
type readCount struct {
	count uint32
	saved uint32 // in the journal
}

func (c readCount) unsaved() uint32 { return c.count - c.saved }

// readsWorthSaving is the fewest reads of a block that justify a commit of their own.
func (f *FTL) readsWorthSaving() uint32 { return uint32(max(f.cfg.ReadLimit/1024, 1)) }

// longestReadStep bounds what a cut can make the firmware forget.
func (f *FTL) longestReadStep() uint32 { return uint32(max(f.cfg.ReadLimit/16, 1)) }

// saveReadCounts commits the counts, and lets the step grow by a quarter. A mount after a cut starts
// with a short step, so a drive that is always cut keeps most of each power-on's reads, however few.
func (f *FTL) saveReadCounts(at media.Time) {
	s := &f.scrubber
	s.saveDue = false
	s.step = min(s.step+s.step/4+1, f.longestReadStep())
	if f.err != nil {
		return
	}
	f.logReadCounts(1, true)
	f.commit(at, true)
	f.checkWornOut(at)
}

// logReadCounts journals each count that has grown by least or more. If they would fill more than a
// quarter of a journal block, it takes those that have grown most. While the reads are going
// on it adds half the growth again, for those that a cut will come before the next save of.
func (f *FTL) logReadCounts(least uint32, goingOn bool) {
	if f.cfg.ReadLimit == 0 {
		return
	}
	reads := f.scrubber.reads
	var grown []nand.Block
	for b, c := range reads {
		if c.unsaved() >= least {
			grown = append(grown, nand.Block(b))
		}
	}
	room := len(f.lowerPages) * f.geo.PageSize / 4 / entryBytes
	if len(grown) > room {
		slices.SortStableFunc(grown, func(a, b nand.Block) int { return cmp.Compare(reads[b].unsaved(), reads[a].unsaved()) })
	}
	for i, b := range grown {
		count := reads[b].count
		if goingOn {
			count += reads[b].unsaved() / 2
		}
		if i < room {
			f.journal.add(entryReads, uint32(b), count)
		}
		reads[b].saved = reads[b].count // the rest wait until they grow again
	}
}

// relogReadCounts carries the counts over into the journal that follows a checkpoint.
func (f *FTL) relogReadCounts() {
	for b := range f.scrubber.reads {
		f.scrubber.reads[b].saved = 0
	}
	f.logReadCounts(f.readsWorthSaving(), false)
}
