package bench

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// Drive chooses a drive. Every experiment begins with a new one, or with a copy of the one in an image.
type Drive struct {
	Name     string            // a built-in drive, or the path of a profile
	Settings map[string]string // override the profile's values, as in "capacity": "64MiB"
	Seed     uint64            // fixes every random choice of the drive and the workload; 0 is 1

	// Policy, if set, chooses the blocks that an SSD collects. It is called at each power-on, perhaps
	// for several copies of the drive at once, so the policies that it makes must share no state.
	Policy ftl.PolicyFactory
	// Placement, if set, sorts an SSD's writes into streams, on the same terms.
	Placement ftl.Placement
	// Firmware, if set, takes the place of an SSD's whole FTL, on the same terms.
	Firmware firmware.Factory

	// Image, in place of Name, is the path of a drive's image. The file never changes. The drive keeps its own seed and firmware,
	// Settings cannot change its layout, and it is preconditioned only if the options say so.
	Image string
}

var (
	errNoDrive          = errors.New("Drive.Name is empty; it takes a built-in drive or the path of a profile")
	errImageWithOwnCode = errors.New("an image keeps the firmware that wrote it, so it takes no Policy, Placement or Firmware")
)

// custom returns the caller's own code in the drive.
func (d *Drive) custom() profile.Custom {
	return profile.Custom{Policy: d.Policy, Placement: d.Placement, Firmware: d.Firmware}
}

func (d *Drive) seed() uint64 { return cmp.Or(d.Seed, run.DefaultSeed) }

// settings returns the settings as "key=value", in a fixed order.
func (d *Drive) settings() []string {
	var list []string
	for _, key := range slices.Sorted(maps.Keys(d.Settings)) {
		list = append(list, key+"="+d.Settings[key])
	}
	return list
}

func (d *Drive) validate() error {
	switch {
	case d.Name == "" && d.Image == "":
		return errNoDrive
	case d.Name != "" && d.Image != "":
		return errors.New("Drive.Image stands in for Drive.Name; set one of them")
	case d.Image != "" && d.custom().Any():
		return errImageWithOwnCode
	}
	return nil
}

// load returns the drive. The caller must close its image.
func (d *Drive) load() (run.Subject, error) {
	if err := d.validate(); err != nil {
		return run.Subject{}, err
	}
	if d.Image != "" {
		return run.Choice{Image: d.Image}.Load(d.settings()...)
	}
	p, err := profile.LoadCustom(d.Name, d.custom(), d.settings()...)
	return run.Subject{Profile: p}, err
}

// flags returns the command-line flags that choose the drive.
func (d *Drive) flags() string {
	if d.Image != "" {
		return run.DriveFlags("image", d.Image, d.settings(), d.seed())
	}
	return run.DriveFlags("drive", d.Name, d.settings(), d.seed())
}

// withDrive does an experiment on the drive, and then releases its image.
func withDrive[R any](d Drive, experiment func(run.Subject) (*R, error)) (*R, error) {
	subject, err := d.load()
	if err != nil {
		return nil, err
	}
	r, err := experiment(subject)
	if closing := subject.Image.Close(); closing != nil {
		return nil, errors.Join(err, closing)
	}
	return r, err
}
