package image

import "math"

// A sweep finds the pages that a snapshot of the medium holds, and frees the others. If the changes have outgrown
// the base, it also writes the snapshot as a new base. Each commit does a step of this, so that none pauses for long.
const (
	// A sweep begins when the new pages are a part in so many of the chunks that the last one found.
	sweepShare = 16
	leastSweep = 64 // new pages
	// Each new page pays for so many chunks of the sweep, which bounds how far the file grows meanwhile.
	chunksPerPage = 64
	leastStep     = 256 // chunks

	leastChanges = 128 << 10 // bytes that are worth a new base
)

// tidier knows when to sweep.
type tidier struct {
	sweep    *sweep // nil between two
	sweepAt  int    // of the count of allocated pages
	tidiedAt int    // likewise
}

type sweep struct {
	steps
	held int // chunks

	base    *chain // nil if the old one stays
	covers  int    // the length of the changes that it takes in
	encoder *encoder
}

func (f *File) planSweep(held int) {
	f.sweepAt = f.pages.Allocated() + max(held/sweepShare, leastSweep)
}

// tidy must directly follow a commit, so that a snapshot is the state at the end of the changes.
func (f *File) tidy() {
	newPages := f.pages.Allocated() - f.tidiedAt
	wantsBase := f.changesExceed(1)
	if f.sweep == nil && (wantsBase || f.pages.Allocated() >= f.sweepAt) {
		f.beginSweep(wantsBase)
	}
	if f.sweep != nil {
		f.stepSweep(leastStep + chunksPerPage*newPages)
	}
	f.tidiedAt = f.pages.Allocated()
}

// sweepNow ends any sweep, and does a whole new one.
func (f *File) sweepNow(withBase bool) {
	if f.sweep != nil {
		f.stepSweep(math.MaxInt)
	}
	if f.sweep == nil {
		f.beginSweep(withBase)
		f.stepSweep(math.MaxInt)
	}
}

func (f *File) stepSweep(chunks int) {
	isDone := f.sweep.step(chunks)
	if isDone {
		f.endSweep()
	}
}

// changesExceed reports whether the changes are longer than a part in so many of the base.
func (f *File) changesExceed(part int) bool {
	return !f.isScratch() && f.changes.length() > max(f.base.length()/part, leastChanges)
}

func (f *File) beginSweep(withBase bool) {
	snapshot, label := f.medium.Snapshot(), f.Label
	s := new(sweep)
	f.sweep = s
	f.pages.BeginSweep()
	if withBase {
		s.base = newChain(f.pages)
		s.covers = f.changes.length()
		s.encoder = &encoder{pages: f.pages, out: s.base, perChunk: s.count}
	}
	s.start(func() {
		if withBase {
			s.encoder.base(&label, snapshot)
		}
		for c := range snapshot.Held {
			if p, ok := f.pageOf(c); ok {
				f.pages.Mark(p.Number)
			}
			s.held++
			s.count()
		}
	})
}

// endSweep frees no page until the header has stopped naming it. If the file cannot be written, the next commit tries again.
func (f *File) endSweep() {
	s := f.sweep
	if s.base != nil && !f.takeBase(s) {
		return
	}
	if f.CatchUp() != nil {
		return
	}
	for number := range f.chainPages {
		f.pages.Mark(number)
	}
	if f.syncs && f.pages.WouldFree() && f.Sync() != nil {
		return
	}
	f.pages.EndSweep()
	f.sweep = nil
	f.planSweep(s.held)
}

// takeBase makes the sweep's base the one that the next header names, once all of it is in the file.
func (f *File) takeBase(s *sweep) (ok bool) {
	if s.encoder.err != nil {
		f.encoder.err = s.encoder.err
		return false
	}
	if f.whyBroken() != nil || f.pages.Flush() != nil || s.base.writeTail() != nil {
		return false
	}
	f.base = s.base
	if s.covers < f.changes.length() {
		f.changes.dropUpTo(s.covers)
	} else {
		*f.changes = *newChain(f.pages) // so that no old page keeps the file long
	}
	s.base = nil
	return true
}

// abandonSweep ends the goroutine of a sweep that will not be finished.
func (f *File) abandonSweep() {
	if f.sweep != nil {
		f.sweep.abandon()
		f.sweep = nil
	}
}
