package image

import (
	"fmt"
	"path/filepath"

	"github.com/ssdsim/ssdsim/internal/device/pagefile"
	"github.com/ssdsim/ssdsim/media"
)

// writer is the state of a file that follows its medium.
type writer struct {
	base, changes *chain // nil in a scratch file
	encoder       encoder
	tidier

	isBehind   bool  // a commit waits in memory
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
func (f *File) Commit(clock media.Time) error {
	if err := f.whyBroken(); err != nil {
		return err
	}
	f.Clock = clock
	f.encoder.state(f.medium, clock, false)
	f.isBehind = true
	if err := f.CatchUp(); err != nil {
		return err
	}
	f.tidy()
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

func (f *File) writeHeader() error {
	h := header{Size: f.pages.Size(), Base: f.base.ref(), Changes: f.changes.ref()}
	_, err := f.disk.WriteAt(h.encode(), 0)
	return err
}

// SurviveHostCrashes makes a commit count only from the next Sync on. The host may write its cache back in any
// order, so this is what keeps the header from reaching its disk before the pages that it names.
func (f *File) SurviveHostCrashes() error {
	f.syncs = true
	f.isUnsynced = true // an earlier process may have been killed
	syncFolder(filepath.Dir(f.path))
	return f.Sync()
}

// Sync puts every commit on the host's disk.
func (f *File) Sync() error {
	if f.isBehind || f.broken != nil {
		if err := f.CatchUp(); err != nil {
			return err
		}
	}
	if !f.isUnsynced {
		return nil
	}
	err := f.disk.Sync()
	if err == nil && f.syncs {
		err = f.writeHeader()
	}
	if err == nil && f.syncs {
		err = f.disk.Sync()
	}
	if err != nil {
		// The host may have dropped what it could not write, so a second try would prove nothing.
		f.broken = fmt.Errorf("%w: %w", ErrUnwritable, err)
		return f.broken
	}
	f.isUnsynced = false
	return nil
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
