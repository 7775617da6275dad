package ftl

import (
	"fmt"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// makeRoom collects until the free space is at its target, and lets static levelling have one turn.
func (f *FTL) makeRoom(at media.Time) {
	for round := 0; f.freePages < f.target<<f.pageShift && f.full > 0 && f.err == nil; round++ {
		switch {
		case round < f.usable:
			f.collect(f.policy.Victim(), at)
		case round < 4*f.usable:
			f.collect(f.emptiest(), at) // the policy has had every chance
		default:
			f.fail(errNoSpace)
		}
	}
	if f.wear.Due() && f.wear.Free() > f.floor {
		f.level(at)
	}
}

func (f *FTL) isFull(b nand.Block) bool { return int(b) < f.usable && f.blocks[b].state == blockFull }

func (f *FTL) emptiest() (best nand.Block) {
	for b, info := range f.blocks {
		if info.state == blockFull && (!f.isFull(best) || info.valid < f.blocks[best].valid) {
			best = nand.Block(b)
		}
	}
	return best
}

func (f *FTL) collect(victim nand.Block, at media.Time) {
	if !f.isFull(victim) {
		f.fail(fmt.Errorf("the collection policy chose block %d, which is not a candidate", victim))
		return
	}
	defer f.enter(Collecting)()
	f.evacuate(victim, &f.collector, &f.counters.GCPrograms, at)
}

// level moves the data of a little worn block into a much worn one, where it will rest.
func (f *FTL) level(at media.Time) {
	from, to, ok := f.wear.Move(f.isFull)
	if !ok {
		return
	}
	defer f.enter(Leveling)()
	f.blocks[to].state = blockBusy
	f.moveBlock(from, to, &f.counters.LevelingPrograms, at)
}

// moveBlock gives the valid data of a full block a block of its own.
func (f *FTL) moveBlock(from, to nand.Block, counter *uint64, at media.Time) {
	f.open(&f.cold, &f.cold.lanes[0], to, at)
	f.evacuate(from, &f.cold, counter, at)
	f.closeCold()
}
