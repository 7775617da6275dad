package ftl

import (
	"cmp"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// wearCounts keeps each usable block's erases and reads, and logs them so that they outlast a power cycle.
// A read count is logged at a shutdown, when the drive is idle, and whenever it has grown by a step.
type wearCounts struct {
	*common
	raw     *rawflash.Array
	log     *entryLog
	leveler *wearlevel.Leveler // has the erase counts

	partWear []float32 // by block: what its erases as pseudo-SLC have added to its count; nil without a cache

	reads    []readCount
	readStep uint32       // the unsaved reads of one block at which the counts are committed
	saveDue  bool         // some block has reached that step
	scrubDue []nand.Block // have been read too often, or needed much correction
}

// readCount is the host's reads of a block since its erase.
type readCount struct {
	count uint32
	saved uint32 // in the journal
}

func (c readCount) unsaved() uint32 { return c.count - c.saved }

func newWearCounts(c *common, raw *rawflash.Array, log *entryLog) wearCounts {
	w := wearCounts{
		common: c, raw: raw, log: log,
		leveler: wearlevel.New(c.cfg.Leveling, make([]uint32, c.usableBlocks), c.planes(), uint32(max(c.cfg.WearGap, 1))),
		reads:   make([]readCount, c.usableBlocks),
	}
	w.readStep = w.longestReadStep()
	if c.hasCache {
		w.partWear = make([]float32, c.usableBlocks)
	}
	return w
}

func (w *wearCounts) erases(b nand.Block) uint32 { return w.leveler.Counts()[b] }

// setErases gives a block its count after an erase, which also ends the disturbance of its reads.
func (w *wearCounts) setErases(b nand.Block, count uint32) {
	w.leveler.SetCount(b, count)
	w.setReads(b, 0)
}

// noteErase is setErases with an entry in the log.
func (w *wearCounts) noteErase(b nand.Block, count uint32) {
	w.setErases(b, count)
	w.log.add(entryErase, uint32(b), w.eraseWord(b))
}

// addErases notes an erase that wears a block as so many would, and what kind of block it leaves.
func (w *wearCounts) addErases(b nand.Block, cycles uint32, asSLC bool) {
	if w.hasCache {
		w.raw.IsSLC[b] = asSLC
	}
	if asSLC {
		whole, part := math.Modf(float64(w.partWear[b]) + float64(float64(cycles)*w.raw.Chip.SLCWear()))
		cycles = uint32(whole)
		w.partWear[b] = float32(part)
	}
	w.noteErase(b, w.erases(b)+cycles)
}

// scatterPartWear guesses the parts of a cycle, which are not saved. Zeros would lose wear at every power cycle.
func (w *wearCounts) scatterPartWear(seed uint64) {
	random := detmath.NewRand(seed, "part wear")
	for b := range w.partWear {
		w.partWear[b] = float32(random.Float())
	}
}

// slcFlag, beside an erase count on flash, says that the block is pseudo-SLC.
const slcFlag = 1 << 31

func (w *wearCounts) eraseWord(b nand.Block) uint32 {
	if w.hasCache && w.raw.IsSLC[b] {
		return w.erases(b) | slcFlag
	}
	return w.erases(b)
}

func (w *wearCounts) loadEraseWord(b nand.Block, word uint32) {
	w.setErases(b, word&^slcFlag)
	if w.hasCache {
		w.raw.IsSLC[b] = word&slcFlag != 0
	}
}

func (w *wearCounts) setReads(b nand.Block, count uint32) {
	w.reads[b] = readCount{count: count, saved: count}
}

// noteRead follows a host read. Most pages have some errors, so only a threshold is a reason to move them.
func (w *wearCounts) noteRead(b nand.Block, p *rawflash.Page) {
	reads := &w.reads[b]
	reads.count++
	limited := w.cfg.ReadLimit > 0
	if limited && reads.unsaved() >= w.readStep {
		w.saveDue = true
	}
	disturbed := limited && int(reads.count) >= w.cfg.ReadLimit
	wantsScrub := p.Worst > 0 && w.raw.ECC.NeedsScrub(p)
	if (disturbed || wantsScrub) && !slices.Contains(w.scrubDue, b) {
		w.scrubDue = append(w.scrubDue, b)
	}
}

// needsAttention reports whether the reads so far have left work for the scrubber.
func (w *wearCounts) needsAttention() bool { return w.saveDue || len(w.scrubDue) > 0 }

// readsWorthSaving is the fewest reads of a block that justify a commit of their own.
func (w *wearCounts) readsWorthSaving() uint32 { return uint32(max(w.cfg.ReadLimit/1024, 1)) }

// longestReadStep bounds what a cut can make the firmware forget.
func (w *wearCounts) longestReadStep() uint32 { return uint32(max(w.cfg.ReadLimit/16, 1)) }

// shortenReadStep follows a cut. So a drive that is always cut keeps most of each power-on's reads, however few.
func (w *wearCounts) shortenReadStep() { w.readStep = w.readsWorthSaving() }

// nextReadStep ends a step, and makes the next a quarter longer.
func (w *wearCounts) nextReadStep() {
	w.saveDue = false
	w.readStep = min(w.readStep+w.readStep/4+1, w.longestReadStep())
}

// logReadCounts logs each count that has grown by least or more.
func (w *wearCounts) logReadCounts(least uint32) {
	w.logGrown(least, func(c readCount) uint32 { return c.count })
}

// logReadCountsAhead is for reads that are still going on. A cut would lose those that come before the next
// save, on average half a step. So it logs each count with half its growth added.
func (w *wearCounts) logReadCountsAhead() {
	w.logGrown(1, func(c readCount) uint32 { return c.count + c.unsaved()/2 })
}

// relogReadCounts carries the counts over into the journal that follows a checkpoint.
func (w *wearCounts) relogReadCounts() {
	for b := range w.reads {
		w.reads[b].saved = 0
	}
	w.logReadCounts(w.readsWorthSaving())
}

// logGrown fills at most a quarter of a journal block, with the counts that have grown most.
func (w *wearCounts) logGrown(least uint32, toLog func(readCount) uint32) {
	if w.cfg.ReadLimit == 0 {
		return
	}
	var grown []nand.Block
	for b, c := range w.reads {
		if c.unsaved() >= least {
			grown = append(grown, nand.Block(b))
		}
	}
	room := len(w.lowerPages) * w.geo.PageSize / 4 / entryBytes
	if len(grown) > room {
		slices.SortStableFunc(grown, func(a, b nand.Block) int { return cmp.Compare(w.reads[b].unsaved(), w.reads[a].unsaved()) })
	}
	for i, b := range grown {
		if i < room {
			w.log.add(entryReads, uint32(b), toLog(w.reads[b]))
		}
		w.reads[b].saved = w.reads[b].count // the rest wait until they grow again
	}
}
