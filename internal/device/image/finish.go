package image

import (
	"errors"

	"github.com/ssdsim/ssdsim/internal/base/chunkbody"
	"github.com/ssdsim/ssdsim/internal/device/pagefile"
	"github.com/ssdsim/ssdsim/media"
)

// A file is packed at its closing if it has more than one free page to so many in use.
const packShare = 10

// finish leaves the file small, quick to open, and safe. If the last commit failed, the file keeps the one before.
func (f *File) finish() error {
	f.pages.Await()
	f.pages.ForgetDeadPins()
	var err error
	switch {
	case f.isScratch():
	case f.isBehind || f.whyBroken() != nil:
		err = f.disk.Sync()
	default:
		f.sweepNow(f.changesExceed(4)) // a base is quicker to load than changes are
		f.pack()
		err = f.shrink()
	}
	f.abandonSweep()
	return errors.Join(err, f.pages.Release())
}

// pack moves the pages at the end of the file into free ones. Until a new base names those, the old ones count.
func (f *File) pack() {
	const spare = 8
	roomForBase := 2*(len(f.base.numbers)+len(f.changes.numbers)) + spare
	inUse := f.pages.InUse()
	end := inUse + uint32(roomForBase)
	isWorthIt := f.pages.Size() > pagefile.Offset(max(end, inUse+inUse/packShare))
	if !isWorthIt || f.sweep != nil || f.pages.IsPinned() {
		return
	}
	moved := map[uint32]chunkbody.Page{}
	bytes := make([]byte, media.ChunkSize)
	for c := range f.medium.Held {
		old, ok := f.pageOf(c)
		if !ok || old.Number < end {
			continue
		}
		if _, ok := moved[old.Number]; !ok {
			f.reader.Read(bytes, old, 0)
			moved[old.Number] = f.pages.Put(bytes)
			f.encoder.flushIfMany()
		}
		if f.encoder.flushErr != nil {
			return
		}
		chunkbody.Of(c).Page = moved[old.Number]
	}
	f.sweepNow(true)
}

// shrink cuts the file short only once the host's disk has a header that allows it.
func (f *File) shrink() error {
	if err := f.Sync(); err != nil {
		return err
	}
	f.pages.DropTail()
	if err := f.writeHeader(); err != nil {
		return err
	}
	if err := f.disk.Sync(); err != nil {
		return err
	}
	return f.disk.Truncate(f.pages.Size())
}
