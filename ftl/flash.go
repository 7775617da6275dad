package ftl

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// This file gives the rest of the firmware blocks that never fail. Everywhere else, block and page
// addresses are those of the usable range, before the bad-block table.

func (f *FTL) physical(p nand.Page) nand.Page {
	return nand.Page(f.table.Physical(nand.Block(p>>f.pageShift)))<<f.pageShift | p&nand.Page(f.geo.PagesPerBlock-1)
}

func (f *FTL) readPage(p nand.Page, at media.Time) *page {
	return f.reader.read(f.physical(p), 0, f.chunks*media.ChunkSectors, false, at)
}

// program writes a page, into another block if it must, and counts it. If no block is left, f.err is set.
func (f *FTL) program(p nand.Page, c *nand.Contents, counter *uint64, at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	*counter++
	done, err := f.chip.Program(f.physical(p), c, max(at, f.fence))
	if err != nil {
		return f.replace(nand.Block(p>>f.pageShift), int(p)&(f.geo.PagesPerBlock-1), c, done)
	}
	return done
}

// erase blanks a block once the commit that freed it is safe, and notes its count in the journal.
func (f *FTL) erase(b nand.Block, at media.Time) media.Time {
	if f.err != nil {
		return at
	}
	f.counters.Erases++
	cycles := f.cycles
	if f.phase == Leveling || f.phase == Scrubbing {
		cycles = 1
		f.counters.MoveErases++
	}
	f.setEraseCount(b, f.wear.Counts()[b]+cycles)
	done, err := f.chip.EraseTimes(f.table.Physical(b), cycles, max(at, f.fence, f.journal.safeAt))
	if err != nil {
		return f.replace(b, 0, nil, done)
	}
	return done
}

func (f *FTL) setEraseCount(b nand.Block, n uint32) {
	f.wear.SetCount(b, n)
	f.scrubber.reads[b] = readCount{}
	f.journal.add(entryErase, uint32(b), n)
}

// replace moves the first n pages of a failed block into a spare, programs last after them, and only
// then commits the table. A cut before that finds the old block, with what looks like a torn page.
func (f *FTL) replace(b nand.Block, n int, last *nand.Contents, at media.Time) media.Time {
	defer f.enter(Retiring)()
	for {
		spare, ok := f.freshestSpare()
		if !ok {
			f.err = errNoSpares
			return at
		}
		delete(f.root.erased, spare)
		var err error
		if at, err = f.copyBlock(f.table.Physical(b), spare, n, last, at); err != nil {
			f.table.Retire(spare)
			continue
		}
		f.setEraseCount(b, f.table.AddErases(spare, 1))
		f.table.Remap(b, spare)
		return f.writeRoot(at)
	}
}

func (f *FTL) copyBlock(from, to nand.Block, n int, last *nand.Contents, at media.Time) (media.Time, error) {
	f.counters.Erases++
	at, err := f.chip.Erase(to, max(at, f.fence))
	for i := 0; i < n && err == nil; i++ {
		p := f.reader.read(f.geo.Page(from, i), 0, f.chunks*media.ChunkSectors, false, at)
		if p.Blank {
			continue
		}
		for j := range f.chunks {
			f.markLost(p, j)
		}
		f.counters.GCPrograms++
		at, err = f.chip.Program(f.geo.Page(to, i), &p.Contents, p.done)
	}
	if err == nil && last != nil {
		f.counters.GCPrograms++
		at, err = f.chip.Program(f.geo.Page(to, n), last, at)
	}
	return at, err
}

// markLost makes the sectors of chunk i that did not decode stay errors wherever the chunk is copied.
func (f *FTL) markLost(p *page, i int) {
	bad := p.badIn(i)
	if !tagReadable(bad) {
		bad = 0xff // without its tag, no sector can be told to be the right one
	}
	if fresh := bad &^ p.Data[i].Lost(); fresh != 0 {
		f.countUncorrectable(fresh)
		p.Data[i], p.HasData = p.Data[i].WithLost(fresh), true
	}
}
