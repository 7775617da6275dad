package run

import (
	"fmt"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

// DefaultSeed is the seed of a user who gives none.
const DefaultSeed = 1

// ShareSettings returns, for each of the named drives, the "key=value" settings that its medium and firmware have.
// A setting that none has is an error.
func ShareSettings(names, settings []string) ([][]string, error) {
	shares := make([][]string, len(names))
	taken := map[string]bool{}
	for i, name := range names {
		stock, err := profile.Load(name)
		if err != nil {
			return nil, err
		}
		for _, setting := range stock.ForItsFirmware(settings) {
			if stock.Takes(setting) {
				shares[i] = append(shares[i], setting)
				taken[setting] = true
			}
		}
	}
	for _, setting := range settings {
		if !taken[setting] {
			return nil, fmt.Errorf("--set %s: none of the drives has that setting", setting)
		}
	}
	return shares, nil
}

// LoadDrives returns the profiles of the named drives, each with its share of the settings.
func LoadDrives(names, settings []string) ([]*profile.Profile, error) {
	shares, err := ShareSettings(names, settings)
	if err != nil {
		return nil, err
	}
	profiles := make([]*profile.Profile, len(names))
	for i, name := range names {
		if profiles[i], err = profile.Load(name, shares[i]...); err != nil {
			return nil, err
		}
	}
	return profiles, nil
}

// HasOwnCode reports whether a Go program's code is part of the drive or the workload. No command line
// can then repeat the experiment, and no digest can tell whether a saved result still holds.
func HasOwnCode(p *profile.Profile, w *Workload) bool { return p.Custom.Any() || w.Requests != nil }
