package pagefile

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"weak"
)

// Pin keeps pages for a snapshot. A snapshot is never closed, so a pin holds until nothing refers to it.
type Pin struct{ pages Set }

// Pin keeps pages as they are, through every sweep and past [File.Release].
func (f *File) Pin(pages Set) *Pin {
	pin := &Pin{pages}
	f.pins = append(f.pins, weak.Make(pin))
	return pin
}

func (f *File) pinned() *Set {
	var all Set
	f.pins = slices.DeleteFunc(f.pins, func(reference weak.Pointer[Pin]) bool {
		pin := reference.Value()
		if pin != nil {
			all.addAll(&pin.pages)
		}
		return pin == nil
	})
	return &all
}

// IsPinned reports whether any snapshot may still be there.
func (f *File) IsPinned() bool { return len(f.pins) > 0 }

// ForgetDeadPins finds out now, and not at some later garbage collection, which snapshots have been dropped.
func (f *File) ForgetDeadPins() {
	if f.IsPinned() {
		runtime.GC()
		f.pinned()
	}
}

// Release lets go of the disk, which others may then change. Any pinned pages move to a scratch file, where
// they can still be read. Nothing but reads may follow.
func (f *File) Release() error {
	pinned := f.pinned()
	if len(pinned.words) == 0 {
		return nil
	}
	scratch, err := Scratch()
	if err != nil {
		return fmt.Errorf("keeping its snapshots: %w", err)
	}
	bytes := make([]byte, PageSize)
	for number := range pinned.All {
		err := f.fetch(bytes, number)
		if err == nil {
			_, err = scratch.WriteAt(bytes, Offset(number))
		}
		if err != nil {
			return errors.Join(fmt.Errorf("keeping its snapshots: %w", err), scratch.Close())
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.disk = scratch // it is closed when the last snapshot is collected
	return nil
}
