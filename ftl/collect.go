package ftl

import (
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// cargo is a valid chunk on its way to another block.
type cargo struct {
	chunk lcn
	ready media.Time
	data  *media.Chunk
}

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
	f.open(&f.cold.lanes[0], to, at)
	f.evacuate(from, &f.cold, &f.counters.LevelingPrograms, at)
	f.closeCold()
}

// evacuate reads all the valid chunks of a full block and then writes them to the frontier.
func (f *FTL) evacuate(b nand.Block, fr *frontier, counter *uint64, at media.Time) {
	f.withdraw(b)
	f.cargo = f.cargo[:0]
	first := nand.Page(b) << f.pageShift
	for p := first; p < first+nand.Page(f.PagesPerBlock); p++ {
		s := slot(p) << f.chunkShift
		if valid := uint(f.valid[s/64]>>(s%64)) & (1<<f.chunks - 1); valid != 0 {
			from := bits.TrailingZeros(valid)
			read := f.reader.read(f.physical(p), from*media.ChunkSectors, (bits.Len(valid)-from)*media.ChunkSectors, false, at)
			f.load(p, read)
		}
	}
	f.unload(fr, counter)
	f.finish(b)
}

// load adds the valid chunks of a page that has been read to the cargo.
func (f *FTL) load(p nand.Page, read *page) {
	for i := range f.chunks {
		s := slot(p)<<f.chunkShift + slot(i)
		if !f.isValid(s) {
			continue
		}
		if read.Blank {
			read.bad = ^uint32(0)
		}
		c := lcn(read.Labels[i])
		if read.bad != 0 {
			f.markLost(read, i)
		}
		if int(c) >= len(f.entries) || f.entries[c].slot() != s || !tagReadable(read.badIn(i)) {
			c = f.owner(s)
			read.Data[i] = (*media.Chunk)(nil).WithLost(0xff)
		}
		f.cargo = append(f.cargo, cargo{c, read.done, read.Data[i]})
	}
}

// owner searches the map for the chunk in a valid slot whose tag cannot be read.
func (f *FTL) owner(s slot) lcn {
	for c, e := range f.entries {
		if e.slot() == s {
			return lcn(c)
		}
	}
	panic(fmt.Sprintf("ftl: valid slot %d is not in the map", s))
}

// unload packs the cargo into pages of the frontier.
func (f *FTL) unload(fr *frontier, counter *uint64) {
	c := &f.moving
	for rest := f.cargo; len(rest) > 0 && f.err == nil; rest = rest[min(f.chunks, len(rest)):] {
		var ready media.Time
		if c.HasData {
			c.Data, c.HasData = [nand.MaxChunks]*media.Chunk{}, false
		}
		for i := range f.chunks {
			c.Labels[i] = noLabel
			if i < len(rest) {
				c.Labels[i], ready = uint32(rest[i].chunk), max(ready, rest[i].ready)
				if rest[i].data != nil {
					c.Data[i], c.HasData = rest[i].data, true
				}
			}
		}
		var l *lane
		if fr == &f.cold {
			l = f.coldLane(ready)
		} else {
			l = f.collectorLane(ready)
		}
		c.Seq = kindMoved.seq(uint64(f.wear.Counts()[l.block]))
		f.append(fr, l, c, counter, ready)
	}
}

func (f *FTL) countUncorrectable(sectors uint8) {
	f.counters.Uncorrectable += uint64(bits.OnesCount8(sectors))
}
