package image

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/media"
)

// Commit adds the medium's changes to the file. After an error the file holds an earlier commit, and must be closed.
func (f *File) Commit(m Medium, clock media.Time) error {
	f.Clock = clock
	if err := f.commit(m); err != nil {
		return fmt.Errorf("%w: %w", ErrUnwritable, err)
	}
	return nil
}

func (f *File) commit(m Medium) error {
	h := &f.header
	if h.End == 0 { // a new image
		return f.writeWhole(m, headerSize)
	}
	// The changes go first even if a compaction follows, so that they count if the disk has no room for that.
	if err := f.writeState(m, false); err != nil {
		return err
	}
	if changes, whole := h.End-h.Base, h.Base-h.Start; changes > whole+slack {
		return f.compact(m)
	}
	return nil
}

// begin starts to write at an offset, knowing no chunk.
func (f *File) begin(offset int64) {
	f.encoder = encoder{out: &frameWriter{file: f.file, offset: offset}, known: map[*media.Chunk]uint64{}}
}

// writeState appends the medium's changes, or all of it. The header comes last: until that is written,
// the file is as it was.
func (f *File) writeState(m Medium, all bool) error {
	e := &f.encoder
	e.Uint(uint64(f.Clock))
	m.Save(e, all)
	e.out.flush()
	if e.out.err != nil {
		return e.out.err
	}
	f.header.End = e.out.offset
	if all {
		f.header.Base = f.header.End
		if err := f.file.Sync(); err != nil { // the old log is about to be given up
			return err
		}
	}
	return f.writeHeader()
}

// writeWhole begins a new log at an offset. It refers to nothing in the old one.
func (f *File) writeWhole(m Medium, offset int64) error {
	f.begin(offset)
	f.header.Start = offset
	f.encoder.Uint(f.Seed)
	f.encoder.Uint(uint64(len(f.Profile)))
	f.encoder.out.write(f.Profile)
	return f.writeState(m, true)
}

// compact writes the whole state after the log and then, once the header points there, again at the front.
func (f *File) compact(m Medium) error {
	h := &f.header
	if err := f.writeWhole(m, h.End); err != nil {
		return err
	}
	if size, room := h.End-h.Start, h.Start-headerSize; size > room {
		return nil // a copy at the front would run into the only one that counts
	}
	// The host's disk must have the new header before the log that the old one names is overwritten.
	if err := f.file.Sync(); err != nil {
		return err
	}
	if err := f.writeWhole(m, headerSize); err != nil {
		return err
	}
	// And likewise before the copy at the back is cut off.
	syncErr := f.file.Sync()
	return errors.Join(syncErr, f.file.Truncate(h.End))
}
