package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// lane is one open block of a frontier.
type lane struct {
	open  bool
	block nand.Block
	next  int
	// recent holds the journal positions of the last pages, by page number mod 4; 0 for padding.
	recent [pairReach + 1]uint64
}

// frontier is a stream of writes, striped over its lanes.
type frontier struct {
	lanes  []lane
	turn   int
	plane  int        // where its next block is sought
	done   media.Time // when all its programs have ended
	erased media.Time // when the erases of all its blocks have
}

func (fr *frontier) rotate() *lane {
	l := &fr.lanes[fr.turn]
	if fr.turn++; fr.turn == len(fr.lanes) {
		fr.turn = 0
	}
	return l
}

// ahead returns the lane whose turn comes k after the next.
func (fr *frontier) ahead(k int) *lane {
	if k += fr.turn; k >= len(fr.lanes) {
		k -= len(fr.lanes)
	}
	return &fr.lanes[k]
}

// take removes a free block for the frontier, going round the planes so that its lanes work in parallel.
func (f *FTL) take(fr *frontier) nand.Block {
	b := f.wear.TakeFrom(fr.plane)
	fr.plane = int(b)%(f.geo.Dies*f.geo.Planes) + 1
	f.blocks[b].state = blockBusy
	return b
}

// open always erases: a block that looks blank may have been cut in mid-erase.
func (f *FTL) open(fr *frontier, l *lane, b nand.Block, at media.Time) {
	*l = lane{open: true, block: b}
	fr.erased = max(fr.erased, f.erase(b, at))
	f.chip.Prefetch(f.physical(f.geo.Page(b, 0)), f.geo.PagesPerBlock)
}

func (f *FTL) close(fr *frontier, l *lane) {
	l.open = false
	f.freePages -= f.geo.PagesPerBlock - l.next
	if fr == &f.host {
		f.tailEntry(l.block).last = f.journal.end()
	}
	f.finish(l.block)
}

func (f *FTL) nextPage(l *lane) nand.Page { return nand.Page(l.block)<<f.pageShift + nand.Page(l.next) }

// append programs the lane's next page and maps the chunks that it is labelled with.
func (f *FTL) append(fr *frontier, l *lane, c *nand.Contents, counter *uint64, at media.Time) media.Time {
	p := f.nextPage(l)
	position := f.journal.end() // a failed program adds entries of its own
	done := f.program(p, c, counter, at)
	if f.err != nil {
		return done
	}
	fr.done = max(fr.done, done)
	l.recent[l.next&pairReach] = 0
	if c != &f.padding {
		l.recent[l.next&pairReach] = position
		f.bindPage(p, c.Labels[:f.chunks])
		if fr == &f.host {
			f.serials.take(position)
		}
	}
	f.freePages--
	if l.next++; l.next == f.geo.PagesPerBlock {
		f.close(fr, l)
	}
	return done
}

// exposed returns the journal position of the lane's oldest page that a cut during a later program
// could still destroy, or 0 if there is none.
func (f *FTL) exposed(l *lane) uint64 {
	if !l.open || !f.cfg.ProtectPairs {
		return 0
	}
	for i := max(0, l.next-pairReach); i < l.next; i++ {
		if position := l.recent[i&pairReach]; position != 0 && f.geo.Partner(i) >= l.next {
			return position
		}
	}
	return 0
}

// seal pads the frontier until none of its pages is exposed. All are then safe from fr.done on.
func (f *FTL) seal(fr *frontier, at media.Time) {
	f.padding.Seq = kindPadding.seq(0)
	if fr == &f.host {
		f.padding.Seq = kindPadding.seq(f.serials.next)
	}
	for i := range fr.lanes {
		for l := &fr.lanes[i]; f.exposed(l) != 0 && f.err == nil; {
			f.append(fr, l, &f.padding, &f.counters.PaddingPrograms, at)
		}
	}
}

// hostLane returns the lane for the host's next page. The host writes only to blocks that the
// journal has announced, so that a mount knows where to look.
func (f *FTL) hostLane(at media.Time) *lane {
	l := f.host.rotate()
	if l.open {
		return l
	}
	if len(f.allotted) == 0 {
		horizon := f.horizon()
		f.commit(at, f.wear.Free()+f.releasable(horizon) <= f.floor || f.tailLeft(horizon) >= f.maxTail)
	}
	if len(f.allotted) == 0 {
		f.fail(errNoSpace)
		return l
	}
	// Lanes that filled up together open together, so that their erases overlap.
	for i := range f.host.lanes {
		if next := &f.host.lanes[(f.host.turn+f.lanes-1+i)%f.lanes]; !next.open && len(f.allotted) > 0 {
			b := f.allotted[0]
			f.allotted = slices.Delete(f.allotted, 0, 1)
			f.tailEntry(b).first = f.journal.end()
			f.open(&f.host, next, b, at)
		}
	}
	return l
}

// collectorLane returns the lane for the next relocated page. When free blocks are short the stripe
// narrows, and only a collector with no open block at all may dip below the floor.
func (f *FTL) collectorLane(at media.Time) *lane {
	fr := &f.collector
	var l *lane
	for range fr.lanes {
		if l = fr.rotate(); l.open {
			return l
		}
		if f.wear.Free() == f.floor && f.releasable(f.horizon()) > 0 {
			f.commit(at, false)
		}
		if f.wear.Free() > f.floor {
			f.open(fr, l, f.take(fr), at)
			return l
		}
	}
	if len(f.pending) > 0 {
		f.commit(at, true)
	}
	return f.openAny(fr, l, at)
}

// coldLane returns the one lane that levelling and a mount write to. It never commits.
func (f *FTL) coldLane(at media.Time) *lane {
	l := &f.cold.lanes[0]
	if l.open {
		return l
	}
	return f.openAny(&f.cold, l, at)
}

func (f *FTL) openAny(fr *frontier, l *lane, at media.Time) *lane {
	if f.wear.Free() == 0 {
		f.fail(errNoSpace)
	} else {
		f.open(fr, l, f.take(fr), at)
	}
	return l
}

// closeCold ends a use of the cold lane, which would otherwise hold the journal back.
func (f *FTL) closeCold() {
	if l := &f.cold.lanes[0]; l.open && f.err == nil {
		f.close(&f.cold, l) // no later program follows in this block, so it needs no padding
	}
}
