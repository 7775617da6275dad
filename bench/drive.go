package bench

import (
	"cmp"
	"errors"
	"maps"
	"slices"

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
}

var errNoDrive = errors.New("Drive.Name is empty; it takes a built-in drive or the path of a profile")

// custom returns the caller's own code in the drive.
func (d *Drive) custom() profile.Custom {
	return profile.Custom{Policy: d.Policy}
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
	p, err := profile.Load(d.Name, d.settings()...)
	if err != nil {
		return nil, err
	}
	return p.WithCustom(d.custom()), nil
}
