package hybrid

import (
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// wearCounts keeps each slot's erases and reads, and notes their changes so that they outlast a power cycle.
type wearCounts struct {
	*common
	changes *changeList
	leveler *wearlevel.Leveler // has the erase counts; its blocks are our slots

	blockErases []uint32 // the same counts by block, for reports
	reads       []uint32 // by the host, since the slot's erase
	savedReads  []uint32 // as the journal has them
	mostUnsaved uint32   // no slot has more reads beyond those
}

func newWearCounts(c *common, changes *changeList) wearCounts {
	return wearCounts{
		common: c, changes: changes,
		leveler:     wearlevel.New(c.cfg.Leveling, make([]uint32, c.slots), 1, uint32(max(c.cfg.WearGap, 1))),
		blockErases: make([]uint32, c.array.UsableBlocks),
		reads:       make([]uint32, c.slots),
		savedReads:  make([]uint32, c.slots),
	}
}

// setErases gives a slot its count after an erase, which also ends the disturbance of its reads.
func (w *wearCounts) setErases(s slot, count uint32) {
	w.leveler.SetCount(nand.Block(s), count)
	for block := range w.width {
		w.blockErases[w.blockAt(s, block)] = count
	}
	w.setReads(s, 0)
}

func (w *wearCounts) noteErase(s slot, cycles uint32) {
	count := w.leveler.Counts()[s] + cycles
	w.setErases(s, count)
	w.changes.add(changeErases, uint32(s), count)
}

func (w *wearCounts) setReads(s slot, count uint32) {
	w.reads[s] = count
	w.savedReads[s] = count
}

// noteRead counts a host read, and reports whether the slot has had too many.
func (w *wearCounts) noteRead(s slot) (disturbed bool) {
	if w.cfg.ReadLimit == 0 {
		return false
	}
	w.reads[s]++
	w.mostUnsaved = max(w.mostUnsaved, w.reads[s]-w.savedReads[s])
	return int(w.reads[s]) >= w.cfg.ReadLimit
}

// readsWorthSaving is the fewest reads of a slot that justify a commit of their own.
func (w *wearCounts) readsWorthSaving() uint32 { return uint32(max(w.cfg.ReadLimit/1024, 1)) }

// noteReadCounts gives the next commit each count that has grown by least or more.
func (w *wearCounts) noteReadCounts(least uint32) {
	if w.mostUnsaved < least {
		return
	}
	w.mostUnsaved = least - 1
	for s, count := range w.reads {
		if count-w.savedReads[s] >= least {
			w.savedReads[s] = count
			w.changes.add(changeReads, uint32(s), count)
		}
	}
}
