package profile

import (
	"fmt"
	"maps"
	"slices"
)

// build returns the draft's drive with the settings applied, or all that is wrong with either.
func (d *draft) build(c Custom, settings []string) (*Profile, error) {
	v, found := d.values, d.found
	if d.inherited != nil {
		v, found = d.settle()
	}
	if v == nil {
		return nil, append(found, d.mistakesIn(settings)...).err()
	}
	if c.Firmware != nil {
		delete(v, "cache.max_unsaved") // it is a promise of the firmware that is being replaced
	}
	return build(v, c, settings, found)
}

// mistakesIn returns what is wrong with each setting by itself, for a file that is too wrong to apply them to.
func (d *draft) mistakesIn(settings []string) problems {
	v := maps.Clone(d.inherited)
	v["name"] = d.values["name"]
	found := v.apply(settings)
	_, found = assemble(d.inherited, v, Custom{}, found)
	return slices.DeleteFunc(found, func(p problem) bool { return p.at.origin != bySet })
}

// build applies the settings to v, which it keeps. Its error includes what has already been found.
func build(v values, c Custom, settings []string, found problems) (*Profile, error) {
	before := maps.Clone(v)
	found = append(found, v.apply(settings)...)
	p, found := assemble(before, v, c, found)
	if len(found) > 0 {
		return nil, found.err()
	}
	p.recipe = p.recipe.with(settings...)
	return p, nil
}

// apply puts "key=value" settings in place of the values.
func (v values) apply(settings []string) (found problems) {
	for i, setting := range settings {
		name, text, ok := SplitSetting(setting)
		set := value{text: text, provenance: Assumed, origin: bySet, position: i + 1}
		if !ok {
			found.addf(set, "%q: write it as key=value", setting)
			continue
		}
		v[name] = set
	}
	return found
}

// assemble makes the profile of v, in which the user has changed some of the values that were there before.
// The profile is of use only if it returns no problems.
func assemble(before, v values, c Custom, found problems) (*Profile, problems) {
	size := resizing{
		raw:     1,
		sectors: before.number("sectors"),
		stripe:  int(before.number("ftl.stripe")),
		widened: addsParallelism(before, v),
	}
	for _, name := range []string{"nand.blocks", "nand.pages_per_block", "nand.page_size"} {
		size.raw *= float64(before.number(name))
	}
	p := &Profile{values: v, recipe: recipe{base: before}}
	l := loader{Profile: p, found: found}
	l.decode(p.keys(&size))
	if c.Firmware != nil && p.Medium != Flash && len(l.found) == 0 {
		l.found.add(value{}, fmt.Errorf("%s is %s, and a Firmware needs flash", p.Name, p.what()))
		return p, l.found
	}
	p.setCustom(c)
	l.resolve(size)
	return p, l.found
}
