package hybrid

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// flash counts the programs and erases of the rest of the firmware. When no spare is left, it turns the drive read-only.
type flash struct {
	*common
	raw  *rawflash.Array
	wear *wearCounts

	workDone   media.Time // when every program and erase so far has ended
	commitDone media.Time // when the last commit has
}

// program writes a page, and counts it.
func (f *flash) program(p nand.Page, c *nand.Contents, counter *uint64, at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	*counter++
	done, err := f.raw.Program(p, c, at)
	f.fail(err)
	f.workDone = max(f.workDone, done)
	return done
}

// erase blanks the blocks of a slot.
func (f *flash) erase(s slot, at media.Time) media.Time {
	// Until the commit that freed the slot has ended, a mount would look for its old data.
	at = max(at, f.commitDone)

	isMove := f.phase == ftl.Leveling || f.phase == ftl.Scrubbing
	cycles := f.raw.CyclesPerErase
	if isMove {
		cycles = 1
	}
	done := at
	for block := 0; block < f.width && f.err == nil; block++ {
		f.counters.Erases++
		if isMove {
			f.counters.MoveErases++
		}
		erased, err := f.raw.Erase(f.blockAt(s, block), cycles, at)
		f.fail(err)
		done = max(done, erased)
	}
	f.wear.noteErase(s, cycles)
	f.workDone = max(f.workDone, done)
	return done
}
