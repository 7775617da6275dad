package drive

import (
	"errors"
	"fmt"
	"os"

	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/media"
)

// ErrOwnFirmware refuses an image. Its format has no place for whole spare areas, and the commands would mount it with ours.
var ErrOwnFirmware = errors.New("a drive with a program's own Firmware cannot be kept in an image")

// Keep puts an interruptible drive in a new image, which follows every change from then on.
func (d *Drive) Keep(path string, overwrite bool) error {
	if d.Profile.Custom.Firmware != nil {
		return ErrOwnFirmware
	}
	file, err := image.Create(path, overwrite)
	if err != nil {
		return err
	}
	file.Profile, file.Seed = d.Profile.TOML(), d.options.Seed
	if err := file.Commit(d.medium, d.Now()); err != nil {
		return errors.Join(err, file.Close(), os.Remove(path))
	}
	d.image = file
	return nil
}

// Kept reports whether an image follows the drive's changes.
func (d *Drive) Kept() bool { return d.image != nil }

// OpenImage returns the drive in an image, without power. The settings last until it is closed, and
// must leave the medium's layout alone. Unless it is writable, the drive is a copy and the file is not kept open.
func OpenImage(path string, writable bool, settings []string, o Options) (*Drive, error) {
	file, err := image.Open(path, writable)
	if err != nil {
		return nil, err
	}
	o.Payload, o.Interruptible = true, true
	d, err := load(file, path, settings, o)
	if err != nil || !writable {
		return d, errors.Join(err, file.Close())
	}
	d.image = file
	return d, nil
}

// Save writes a drive that has no power to an image, replacing any file, and does not keep it there.
func (d *Drive) Save(path string) error {
	if err := d.Keep(path, true); err != nil {
		return err
	}
	return d.Close()
}

// Restore returns a copy of a saved drive that had no payload and could not be cut.
func Restore(path string) (*Drive, error) {
	file, err := image.Open(path, false)
	if err != nil {
		return nil, err
	}
	d, err := load(file, path, nil, Options{})
	return d, errors.Join(err, file.Close())
}

func load(file *image.File, path string, settings []string, o Options) (*Drive, error) {
	stored, err := profile.Parse(path+" (its profile)", file.Profile)
	if err != nil {
		return nil, err
	}
	p, err := stored.With(settings...)
	if err != nil {
		return nil, err
	}
	if name := p.LayoutChange(stored); name != "" {
		return nil, fmt.Errorf("%s: %s was fixed when the image was made", path, name)
	}
	o.Seed = file.Seed
	d, err := blank(p, o)
	if err != nil {
		return nil, err
	}
	if d.Flash != nil {
		d.Flash.formatted = true
	}
	if err := file.Load(d.medium); err != nil {
		return nil, err
	}
	d.certifySystemArea() // the first release did not
	d.supply = steadySupply(file.Clock)
	return d, nil
}

// save commits the medium to the image, if there is one. After a failure the drive can have no power again.
func (d *Drive) save(now media.Time) {
	if d.image != nil && d.imageErr == nil {
		d.imageErr = d.image.Commit(d.medium, now)
	}
}

// Close shuts the drive down in good order, and releases its image.
func (d *Drive) Close() error {
	err := d.PowerOff()
	if d.image != nil {
		if d.imageErr == nil {
			d.save(d.offAt)
			err = errors.Join(err, d.imageErr)
		}
		err = errors.Join(err, d.image.Close())
		d.image = nil
	}
	return err
}
