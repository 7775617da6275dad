package image

import (
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/pagefile"
	"github.com/ssdsim/ssdsim/media"
)

// writer is the state of a file that follows its medium.
type writer struct {
	base, changes *chain // nil in a scratch file
	encoder       encoder
	tidier

	isBehind   bool  // a commit waits in memory
	isUnsure   bool  // the last commit was left to the background
	isUnsynced bool  // the host's disk may lack a commit
	syncs      bool  // see SurviveHostCrashes
	broken     error // nothing may be committed any more
}

// follow starts to write to a file whose chains are these.
func (f *File) follow(base, changes *chain) {
	f.writer = &writer{base: base, changes: changes, encoder: encoder{pages: f.pages, out: changes}}
	held := 0
	for c := range f.medium.Held {
		if p, ok := f.pageOf(c); ok && pagefile.Offset(p.Number) < f.pages.Size() {
			f.pages.Use(p.Number)
		}
		held++
	}
	for number := range f.chainPages {
		f.pages.Use(number)
	}
	f.planSweep(held)
}

func (f *File) isScratch() bool { return f.base == nil }

func (f *File) chainPages(yield func(uint32) bool) {
	if f.isScratch() {
		return
	}
	for _, c := range []*chain{f.base, f.changes} {
		for _, number := range c.numbers {
			if !yield(number) {
				return
			}
		}
	}
}

// Commit adds the medium's changes to the file. After an error the file holds an earlier commit, and the
// changes wait in memory for CatchUp or the next Commit.
func (f *File) Commit(clock media.Time) error { return f.commit(clock, false) }

// CommitSoon is a Commit that may return while its bytes are still being written, so that the drive can go on meanwhile.
// Only the next commit, or a CatchUp, tells whether that has succeeded.
func (f *File) CommitSoon(clock media.Time) error { return f.commit(clock, true) }

// leastBehind is the pages that take longer to write than to hand to another thread.
const leastBehind = 16

func (f *File) commit(clock media.Time, mayReturnEarly bool) error {
	if err := f.whyBroken(); err != nil {
		return err
	}
	f.Clock = clock
	f.encoder.state(f.medium, clock, false)
	lastSucceeded := f.pages.Await() && !f.isBehind && f.whyBroken() == nil
	if mayReturnEarly && lastSucceeded && f.pages.Waiting() >= leastBehind {
		f.writeBehind()
	} else if err := f.CatchUp(); err != nil {
		return err
	}
	f.tidy()
	return nil
}

// writeBehind is CatchUp in the background.
func (f *File) writeBehind() {
	f.isUnsure = true
	if f.isScratch() {
		f.pages.FlushBehind(0, func(int64) error { return nil })
		return
	}
	f.isUnsynced = true
	tail, offset := slices.Clone(f.changes.tail), pagefile.Offset(f.changes.tailNumber())
	h, writesHeader := f.header(), !f.syncs
	var end int64
	if len(tail) > 0 {
		end = offset + int64(len(tail))
	}
	f.pages.FlushBehind(end, func(size int64) error {
		_, err := f.disk.WriteAt(tail, offset)
		if err == nil && writesHeader {
			h.Size = size
			_, err = f.disk.WriteAt(h.encode(), 0)
		}
		return err
	})
}

// MakeSure returns nil once the file has every commit.
func (f *File) MakeSure() error {
	if f.isBehind || f.isUnsure || f.broken != nil {
		return f.CatchUp()
	}
	return nil
}

// IsBehind reports whether a commit has failed, and none has succeeded since.
func (f *File) IsBehind() bool { return f.isBehind }

// whyBroken keeps the zeros of a failed read, which the drive may have copied, out of the file.
func (f *File) whyBroken() error {
	if f.broken == nil && f.encoder.err != nil {
		f.broken = fmt.Errorf("%w: %w", ErrUnwritable, f.encoder.err)
	}
	if f.broken == nil {
		f.broken = f.Err()
	}
	return f.broken
}

// CatchUp writes what waits in memory. The header comes last: until that is written, the file is as it was.
func (f *File) CatchUp() error {
	f.isBehind = true
	f.isUnsure = false
	if err := f.whyBroken(); err != nil {
		return err
	}
	err := f.pages.Flush()
	if err == nil && !f.isScratch() {
		f.isUnsynced = true
		err = f.changes.writeTail()
	}
	if err == nil && !f.isScratch() && !f.syncs {
		err = f.writeHeader()
	}
	if err != nil && f.isScratch() {
		return fmt.Errorf("%w: it is a temporary file, whose folder $TMPDIR chooses: %w", ErrUnwritable, err)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnwritable, err)
	}
	f.isBehind = false
	return nil
}

func (f *File) header() header {
	return header{Size: f.pages.Size(), Base: f.base.ref(), Changes: f.changes.ref()}
}

func (f *File) writeHeader() error {
	h := f.header()
	_, err := f.disk.WriteAt(h.encode(), 0)
	return err
}

// Share readies the medium for a fork that may be used from other goroutines, and may outlive the file. The
// fork's chunks never move after this, and their pages last for as long as it keeps the pin.
func (f *File) Share() *pagefile.Pin {
	var pages pagefile.Set
	for c := range f.medium.Held {
		f.encoder.placeIfInMemory(c)
		if p, ok := f.pageOf(c); ok {
			pages.Add(p.Number)
		}
	}
	return f.pages.Pin(pages)
}
