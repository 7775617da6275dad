package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// scrubber finds blocks whose data is fading, and has them rewritten before the code gives out.
type scrubber struct {
	reads []readCount
	due   []nand.Block

	step    uint32 // the unsaved reads of one block at which the counts are committed
	saveDue bool

	hand     nand.Block // of the patrol
	interval media.Time // between two of its reads
	next     media.Time
}

// isTired reports whether a page needed so much correction that its data should move.
func (f *FTL) isTired(p *page) bool {
	return f.cfg.ScrubAt > 0 && float64(p.worst) >= f.cfg.ScrubAt*float64(f.cfg.Strength)
}

// noteRead follows a host read. Most pages have some errors, so only a threshold is a reason to move them.
func (f *FTL) noteRead(b nand.Block, p *page) {
	s := &f.scrubber
	reads := &s.reads[b]
	reads.count++
	limited := f.cfg.ReadLimit > 0
	if limited && reads.unsaved() >= s.step {
		s.saveDue = true
	}
	due := limited && int(reads.count) >= f.cfg.ReadLimit || p.worst > 0 && f.isTired(p)
	if due && !slices.Contains(s.due, b) {
		s.due = append(s.due, b)
	}
}

func (f *FTL) startPatrol(at media.Time, pace float64) {
	s := &f.scrubber
	s.next = media.Never
	if f.cfg.Patrol > 0 {
		s.interval = max(media.Time(float64(f.cfg.Patrol)/float64(f.usable)/pace), 1)
		s.next = at + s.interval
	}
}

// patrol samples the next block, so that data which nobody reads is looked after too.
func (f *FTL) patrol() {
	s := &f.scrubber
	at := s.next
	s.next += s.interval
	s.hand = (s.hand + 1) % nand.Block(f.usable)
	switch b := s.hand; {
	case f.blocks[b].valid > 0:
		p := f.readPage(f.geo.Page(b, 0), at)
		if f.isTired(p) {
			f.scrub(b, p.done)
			f.commitAfter(max(at, f.busy)) // until a commit, a cut would go back to the faded block
		}
	case b == f.checkpointBlocks()[0] || b == f.journalPair(0)[0]:
		p := f.readPage(f.geo.Page(b, 0), at)
		if f.isTired(p) {
			f.journal.wantCheckpoint = true
			f.commit(p.done, true)
		}
	}
	if s.hand == 0 && f.err == nil {
		p := f.reader.read(f.geo.Page(f.root.block, 0), 0, f.chunks*media.ChunkSectors, false, at)
		if f.isTired(p) {
			f.moveRoot(false, max(p.done, f.fence))
		}
	}
}

func (f *FTL) scrubDue(at media.Time) {
	for _, b := range f.scrubber.due {
		f.scrub(b, at)
	}
	f.scrubber.due = f.scrubber.due[:0]
}

// scrub moves a block's data into another block. It frees as many blocks as it takes.
func (f *FTL) scrub(b nand.Block, at media.Time) {
	if f.err != nil {
		return
	}
	f.markInUse(at)
	for _, fr := range [...]*frontier{&f.host, &f.collector} {
		for i := range fr.lanes {
			if l := &fr.lanes[i]; l.open && l.block == b {
				f.close(fr, l)
			}
		}
	}
	if f.wear.Free() <= f.floor && len(f.pending) > 0 {
		f.commit(at, true)
	}
	if !f.isFull(b) || f.wear.Free() < f.floor || f.err != nil {
		half := f.scrubber.reads[b].count / 2 // so that it comes up again
		f.scrubber.reads[b] = readCount{count: half, saved: half}
		return
	}
	defer f.enter(Scrubbing)()
	f.counters.Scrubs++
	f.moveBlock(b, f.take(&f.cold), &f.counters.ScrubPrograms, at)
	f.checkWornOut(at)
}

// Accelerate makes wear and time pass faster, until the next mount. The erases of levelling and
// scrubbing still count once, because they come with so many cycles or so much time and not with each write.
func (f *FTL) Accelerate(a nand.Acceleration, at media.Time) {
	f.cycles = a.Cycles
	f.chip.Accelerate(a)
	f.startPatrol(at, a.Pace*float64(a.Cycles))
}
