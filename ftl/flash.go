package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// flash gives the rest of the firmware blocks that never fail: it replaces a failed one by a spare.
// When no spare is left, the drive turns read-only.
type flash struct {
	*common
	raw  *rawFlash
	root *rootStore
	log  *entryLog
	wear *wearCounts
}

// program writes a page, and counts it.
func (f *flash) program(p nand.Page, c *nand.Contents, counter *uint64, at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	*counter++
	done, err := f.raw.chip.Program(f.raw.physical(p), c, max(at, f.raw.fence))
	if err != nil {
		return f.replace(f.blockOfPage(p), f.indexInBlock(p), c, done)
	}
	return done
}

// erase blanks a block, and logs its erase count.
func (f *flash) erase(b nand.Block, at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	f.counters.Erases++
	cycles := f.raw.cyclesPerErase
	if f.phase == Leveling || f.phase == Scrubbing {
		cycles = 1
		f.counters.MoveErases++
	}
	f.wear.noteErase(b, f.wear.erases(b)+cycles)

	// Until the commit that freed the block has ended, a mount would look for its old data.
	at = max(at, f.raw.fence, f.log.commitDone)
	done, err := f.raw.chip.EraseTimes(f.raw.table.Physical(b), cycles, at)
	if err != nil {
		return f.replace(b, 0, nil, done)
	}
	return done
}

// replace moves the good pages of a failed block into a spare, and programs the failed page, if any, after them.
func (f *flash) replace(b nand.Block, goodPages int, failed *nand.Contents, at media.Time) media.Time {
	defer f.enter(Retiring)()
	table := f.raw.table
	for {
		spare, ok := f.root.leastWornSpare()
		if !ok {
			f.fail(errNoSpares)
			return at
		}
		f.root.noteUsed(spare)
		var err error
		at, err = f.copyBlock(table.Physical(b), spare, goodPages, failed, at)
		if err != nil {
			table.Retire(spare)
			continue
		}
		f.wear.noteErase(b, table.AddErases(spare, 1))
		table.Remap(b, spare)

		// The table is saved last. A cut before that finds the old block, with what looks like a torn page.
		return f.root.write(at)
	}
}

// copyBlock takes physical addresses.
func (f *flash) copyBlock(from, to nand.Block, pages int, last *nand.Contents, at media.Time) (media.Time, error) {
	chip := f.raw.chip
	f.counters.Erases++
	at, err := chip.Erase(to, max(at, f.raw.fence))
	for i := 0; i < pages && err == nil; i++ {
		p := f.raw.readPhysical(f.pageAt(from, i), at)
		if p.Blank {
			continue // the journal leaves upper pages out
		}
		for chunk := range f.chunksPerPage {
			f.raw.markLost(p, chunk)
		}
		f.counters.GCPrograms++
		at, err = chip.Program(f.pageAt(to, i), &p.Contents, p.done)
	}
	if err == nil && last != nil {
		f.counters.GCPrograms++
		at, err = chip.Program(f.pageAt(to, pages), last, at)
	}
	return at, err
}

// levelSpares lets a spare that roots have worn past the mean change places with a less worn one of some empty blocks.
// The next root makes the exchange last, and the blocks must not be used before it.
func (f *flash) levelSpares(empty []nand.Block) {
	table := f.raw.table
	if f.cfg.Leveling == wearlevel.None || table.Spares() < systemSpares {
		return
	}
	spare, usable, difference := f.bestExchange(empty)
	if difference == 0 {
		return
	}
	erases := f.wear.erases(usable)
	f.root.keepOutOf(table.Physical(usable))
	f.root.noteUsed(spare)
	table.Exchange(usable, spare, erases)
	f.wear.noteErase(usable, erases+difference)
}

// bestExchange finds the worn spare and the empty block whose erase counts differ most.
// The two lie on one plane, so that the frontiers stay spread over the planes.
func (f *flash) bestExchange(empty []nand.Block) (spare, usable nand.Block, difference uint32) {
	table := f.raw.table
	outsideRootArea := func(b nand.Block) bool { return table.Physical(b) < f.rootAreaStart() }
	empty = slices.DeleteFunc(slices.Clone(empty), outsideRootArea)
	mean := meanOf(f.wear.leveler.Counts())

	for candidate, erases := range table.SpareWear() {
		if erases <= mean || candidate == f.root.block {
			continue
		}
		for _, b := range empty {
			if f.planeOf(table.Physical(b)) == f.planeOf(candidate) && erases > f.wear.erases(b)+difference {
				spare, usable = candidate, b
				difference = erases - f.wear.erases(b)
			}
		}
	}
	return spare, usable, difference
}

func meanOf(counts []uint32) uint32 {
	var sum uint64
	for _, n := range counts {
		sum += uint64(n)
	}
	return uint32(sum / uint64(len(counts)))
}
