package profile

import "slices"

// recipe is what a profile was made of, before anything was resized to suit its firmware.
type recipe struct {
	base     values
	settings []string
}

func (r recipe) with(settings ...string) recipe {
	return recipe{base: r.base, settings: slices.Concat(r.settings, settings)}
}

// OtherKind returns the built-in firmware that the real drive may have in place of the profile's. It returns ""
// if the real one is known, or if a Go program has chosen the firmware by bringing its own code.
func (p *Profile) OtherKind() string {
	switch {
	case p.Medium != Flash || p.kindKnown || p.Custom.Any():
		return ""
	case p.Kind == Hybrid:
		return PageMapped
	}
	return Hybrid
}

// WithKind returns the drive that the same settings give under another firmware. Unlike With, it resizes afresh.
func (p *Profile) WithKind(kind string) (*Profile, error) { return p.Instead(KindSetting(kind)) }

// KindSetting returns the setting that chooses a built-in firmware.
func KindSetting(kind string) string { return "ftl.kind=" + kind }
