package profile

import (
	"maps"
	"strings"
)

const (
	baseKey      = "base"
	maxModelName = 40
)

// inherit fills in what a file leaves out from the built-in drive that its "base" names, if it names one.
// Those values were found for another device, so here they are assumed.
func (d *draft) inherit() {
	base, ok := d.values[baseKey]
	if !ok || base.isBroken {
		return
	}
	name := strings.ToLower(base.text)
	inherited, ok := builtInNamed(name)
	if !ok {
		d.found.addf(base, "base: %q is not a built-in drive; the nearest is %q", base.text, nearest(name, Names()))
		base.isBroken = true
		d.values[baseKey] = base
		return
	}
	delete(d.values, baseKey)

	d.inherited = values{}
	for key, v := range inherited {
		d.inherited[key] = value{text: v.text, provenance: Assumed, note: "as " + name, origin: base.origin}
	}
	// The model string says whose data sheet applies, and the base's does not.
	d.inherited["model"] = value{text: modelOf(d.values["name"].text), provenance: Assumed, note: "the drive's name", origin: base.origin}

	own := d.values
	d.values = maps.Clone(d.inherited)
	for key, v := range own {
		v.overridesBase = true
		d.values[key] = v
	}
}

// modelOf makes a name fit for IDENTIFY.
func modelOf(name string) string {
	model := strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '_'
		}
		return r
	}, name)
	return strings.Join(strings.Fields(model[:min(len(model), maxModelName)]), " ")
}

// settle turns a file with a base into a whole profile. The file's values act on the base as settings do.
// Later settings then find a drive like any other, in which all may follow them.
func (d *draft) settle() (values, problems) {
	p, found := assemble(d.inherited, maps.Clone(d.values), Custom{}, d.found)
	if len(found) > 0 {
		return nil, found
	}
	if capacity, ok := d.values["capacity"]; ok {
		capacity.text = p.values["sectors"].text
		p.values["sectors"] = capacity // with its label
	}
	for name, v := range p.values {
		v.overridesBase = false
		p.values[name] = v
	}
	return p.values, nil
}
