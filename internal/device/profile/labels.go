package profile

import (
	"maps"
	"slices"
	"strings"
)

// IsAssumed reports whether a setting's value is a guess of the profile's. One that the user has set is not.
func (p *Profile) IsAssumed(name string) bool {
	v, ok := p.recipe.base[name] // before it followed any setting
	if !ok {
		v = p.values[name]
	}
	return (v.provenance == Assumed || v.note == resized) && !p.WasSet(name)
}

// WasSet reports whether a setting was given on top of the profile.
func (p *Profile) WasSet(name string) bool {
	return slices.ContainsFunc(p.recipe.settings, func(setting string) bool {
		given, _, _ := SplitSetting(setting)
		return given == name
	})
}

// Instead returns the drive that the same settings give with further ones. Unlike With, it resizes afresh.
func (p *Profile) Instead(settings ...string) (*Profile, error) {
	r := p.recipe.with(settings...)
	return build(maps.Clone(r.base), p.Custom, p.ForItsFirmware(r.settings), nil)
}

// Larger returns the next built-in drive of the same family with the same settings, or nil if there is none.
func (p *Profile) Larger() *Profile {
	names := Names()
	i := slices.Index(names, p.Name)
	isBuiltIn := i >= 0 && p.recipe.base["name"] == builtIn()[i]["name"]
	if !isBuiltIn || i+1 == len(names) || familyOf(names[i+1]) != familyOf(p.Name) {
		return nil
	}
	larger, err := LoadCustom(names[i+1], p.Custom, p.recipe.settings...)
	if err != nil || larger.Bytes() <= p.Bytes() {
		return nil // the settings fix the size
	}
	return larger
}

// familyOf drops the size from a drive's name.
func familyOf(name string) string { return name[:max(strings.LastIndex(name, "-"), 0)] }
