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

// Drive chooses a drive. Every experiment begins with a new one.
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
}

var errNoDrive = errors.New("Drive.Name is empty; it takes a built-in drive or the path of a profile")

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

func (d *Drive) load() (*profile.Profile, error) {
	if d.Name == "" {
		return nil, errNoDrive
	}
	return profile.LoadCustom(d.Name, d.custom(), d.settings()...)
}
