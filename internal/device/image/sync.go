package image

import (
	"fmt"
	"path/filepath"
)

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
	if err := f.MakeSure(); err != nil || !f.isUnsynced {
		return err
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
