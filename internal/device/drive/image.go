package drive

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// ErrOwnFirmware refuses an image. Its format has no place for whole spare areas, and the commands would mount it with ours.
var ErrOwnFirmware = errors.New("a drive with a program's own Firmware cannot be kept in an image")

func (d *Drive) label() image.Label {
	return image.Label{Profile: d.Profile.TOML(), Seed: d.options.Seed, Clock: d.Now()}
}

// Keep puts an interruptible drive that has never been forked in a new image, which follows every change from then on.
func (d *Drive) Keep(path string, overwrite bool) error {
	if d.Profile.Custom.Firmware != nil {
		return ErrOwnFirmware
	}
	file, err := image.Create(path, overwrite, d.label(), d.medium)
	if err == nil {
		d.backing = backing{file: file, ownsFile: true, isKept: true}
	}
	return err
}

// Spill is Keep for a temporary file, which is gone when the drive is closed.
func (d *Drive) Spill() error {
	file, err := image.Scratch(d.medium)
	if err == nil {
		d.backing = backing{file: file, ownsFile: true, isKept: true}
	}
	return err
}

// Save shuts a drive down and writes it to an image, replacing any file. The image does not follow it.
func (d *Drive) Save(path string) error {
	if d.Profile.Custom.Firmware != nil {
		return ErrOwnFirmware
	}
	err := d.PowerOff()
	return errors.Join(err, image.Write(path, d.label(), d.medium))
}

// OpenImage returns the drive in an image, without power. The settings last until it is closed, and must leave
// the medium's layout alone. A writable image of an earlier format is converted at the first power-on.
//
// Unless it is writable, the drive is a copy. It and its forks read their data from the file, so it must be closed after them.
func OpenImage(path string, writable bool, settings []string, o Options) (*Drive, error) {
	o.Payload, o.Interruptible = true, true
	d, err := open(path, writable, settings, o)
	if err == nil && writable && !d.isKept {
		d.reopen = func() (*Drive, error) { return open(path, true, settings, o) }
	}
	return d, err
}

// migrate converts the drive's file, and takes the medium from the new one. If it cannot write that, the old file
// stays, and is behind the drive for good.
func (d *Drive) migrate() error {
	reopen := d.reopen
	d.reopen = nil
	if d.Migrating != nil {
		d.Migrating()
	}
	d.lag = d.file.Migrate()
	if d.lag != nil {
		return d.ImageDamage()
	}
	d.ownsFile = false
	converted, err := reopen()
	if err != nil {
		return err
	}
	d.Flash, d.Disk = converted.Flash, converted.Disk
	d.Abstract, d.medium = converted.Abstract, converted.medium
	d.backing = converted.backing
	return nil
}

// Restore returns a copy of a saved drive that had no payload and could not be cut. It needs no closing.
func Restore(path string) (*Drive, error) {
	d, err := open(path, false, nil, Options{})
	if err != nil {
		return nil, err
	}
	err = errors.Join(d.file.Detach(), d.file.Close())
	d.backing = backing{}
	return d, err
}

func open(path string, writable bool, settings []string, o Options) (*Drive, error) {
	file, err := image.Open(path, writable)
	if err != nil {
		return nil, err
	}
	d, err := load(file, path, settings, o)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	d.backing = backing{file: file, ownsFile: true, isKept: writable && file.Version == image.Version}
	if d.isKept && o.SurvivesHostCrashes {
		d.lag = file.SurviveHostCrashes()
	}
	return d, nil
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

// ImageVersion returns the format of the file that the drive was opened from.
func (d *Drive) ImageVersion() int { return d.file.Version }

// VerifyImage is [image.File.Verify] for a drive that has just been opened.
func (d *Drive) VerifyImage(going func(done float64) error) error { return d.file.Verify(going) }
