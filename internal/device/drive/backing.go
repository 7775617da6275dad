package drive

import (
	"errors"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/device/pagefile"
	"github.com/ssdsim/ssdsim/media"
)

// backing is the file that has a drive's data, if one does.
//
// When that cannot be written, it stays as a power cut would have left it, and the drive's changes wait in memory.
// The drive can still mount and be read. But the host must hear of no change that the file lacks, so before it would, the
// drive loses power for good.
type backing struct {
	file     *image.File
	ownsFile bool                   // and is not a fork of its owner
	isKept   bool                   // the file follows the drive's changes
	reopen   func() (*Drive, error) // set while the file waits to be converted
	pin      *pagefile.Pin          // keeps a fork's pages in a file that follows another drive
	lag      error                  // why the file is behind the drive
	imageErr error                  // why the drive can have no power again
}

// FileUse is how a caller wants the drive to treat its file. A fork does not inherit it.
type FileUse struct {
	// OutlastsFullDisk makes a change that the file cannot take fail with its error, and the drive stay on.
	OutlastsFullDisk bool
	// WritesBehind lets a request that promises nothing durable complete while the file is still being written.
	WritesBehind bool
	// SyncsFlushes makes what the drive calls durable wait for the host's disk. It needs Options.SurvivesHostCrashes.
	SyncsFlushes bool
	// Migrating, if set, is called before the file is converted from an earlier format.
	Migrating func()
}

// Kept reports whether a file follows the drive's changes.
func (d *Drive) Kept() bool { return d.isKept || d.reopen != nil }

// backingOfFork must come before the fork's medium is made.
func (d *Drive) backingOfFork() backing {
	if d.isKept {
		return backing{file: d.file, pin: d.file.Share()}
	}
	return backing{file: d.file, pin: d.pin}
}

// ImageDamage returns why the drive, or one that shares its file, could not read that. Whatever they have done since is void.
func (d *Drive) ImageDamage() error {
	if d.file == nil {
		return nil
	}
	return d.file.Err()
}

// ImageLag tries again to write a file that is behind the drive, and returns why it still is.
func (d *Drive) ImageLag() error {
	if d.isKept && d.imageErr == nil && d.file.IsBehind() {
		d.lag = d.file.CatchUp()
	}
	return d.lag
}

// updateFile returns an error if the drive cannot go on.
func (d *Drive) updateFile(now media.Time, mayLag bool) error {
	if err := d.file.Err(); err != nil {
		return err
	}
	switch {
	case !d.isKept || !d.medium.Unsaved():
		_ = d.ImageLag() // it is in d.lag
	case d.WritesBehind:
		d.lag = d.file.CommitSoon(now)
	default:
		d.lag = d.file.Commit(now)
	}
	if mayLag || d.OutlastsFullDisk {
		return nil
	}
	return d.lag
}

// secure fails a completed write, trim or flush unless the file keeps what it has promised.
func (d *Drive) secure(r *host.Request) {
	isDurable := r.Op == media.Flush || r.FUA || !d.Host.CachesWrites()
	if d.lag == nil && isDurable {
		d.lag = d.makeDurable()
	}
	if d.lag != nil {
		r.Err = d.lag
	}
}

func (d *Drive) makeDurable() error {
	if d.SyncsFlushes {
		return d.file.Sync()
	}
	return d.file.MakeSure()
}

// save commits the medium of a drive that has lost its power.
func (d *Drive) save(now media.Time) {
	if !d.isKept || d.imageErr != nil {
		return
	}
	d.lag = d.file.Commit(now)
	if d.lag == nil {
		d.lag = d.makeDurable()
	}
}

// Close shuts the drive down in good order, and releases its file.
func (d *Drive) Close() error {
	if d.Host == nil {
		d.save(d.offAt) // it may have been idle since its cut
	}
	err := d.PowerOff()
	if d.imageErr == nil {
		err = errors.Join(err, d.ImageDamage())
	}
	return errors.Join(err, d.Release())
}

// Release lets go of the drive's file. The drive is of no use after that, and nor are its forks unless it was kept.
func (d *Drive) Release() error {
	if !d.ownsFile {
		return nil
	}
	d.ownsFile, d.isKept = false, false
	return d.file.Close()
}
