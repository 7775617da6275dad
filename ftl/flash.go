package ftl

import (
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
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
