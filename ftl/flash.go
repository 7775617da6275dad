package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// flash counts the programs and erases of the rest of the firmware. When no spare is left, it turns the drive read-only.
type flash struct {
	*common
	raw  *rawflash.Array
	log  *entryLog
	wear *wearCounts
}

// program writes a page, and counts it.
func (f *flash) program(p nand.Page, c *nand.Contents, counter *uint64, at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	*counter++
	done, err := f.raw.Program(p, c, at)
	f.fail(err)
	return done
}

// erase blanks a block, and logs its erase count.
func (f *flash) erase(b nand.Block, at media.Time) media.Time { return f.eraseAs(b, false, at) }

func (f *flash) eraseAs(b nand.Block, asSLC bool, at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	f.counters.Erases++
	cycles := f.raw.CyclesPerErase
	if f.phase == Leveling || f.phase == Scrubbing {
		cycles = 1
		f.counters.MoveErases++
	}
	f.wear.addErases(b, cycles, asSLC)

	// Until the commit that freed the block has ended, a mount would look for its old data.
	done, err := f.raw.Erase(b, cycles, max(at, f.log.commitDone))
	f.fail(err)
	return done
}

// levelSpares lets a spare that roots have worn past the mean change places with a less worn one of some empty blocks.
// The next root makes the exchange last, and the blocks must not be used before it.
func (f *flash) levelSpares(empty []nand.Block) {
	if f.cfg.Leveling == wearlevel.None || f.raw.IsWornOut() {
		return
	}
	spare, usable, difference := f.bestExchange(empty)
	if difference == 0 {
		return
	}
	erases := f.wear.erases(usable)
	f.raw.Exchange(usable, spare, erases)
	f.wear.noteErase(usable, erases+difference)
}

// bestExchange finds the worn spare and the empty block whose erase counts differ most.
// The two lie on one plane, so that the frontiers stay spread over the planes.
func (f *flash) bestExchange(empty []nand.Block) (spare, usable nand.Block, difference uint32) {
	table := f.raw.Table
	outsideRootArea := func(b nand.Block) bool { return !f.raw.CanBecomeSpare(b) }
	empty = slices.DeleteFunc(slices.Clone(empty), outsideRootArea)
	mean := meanOf(f.wear.leveler.Counts())

	for candidate, erases := range table.SpareWear() {
		if erases <= mean || candidate == f.raw.Root.Block {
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
