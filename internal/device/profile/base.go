package profile

import (
	"fmt"
	"slices"
	"strings"
)

// inherit fills in what a file leaves out from the built-in drive that its "base" names, if it names one.
// Those values were found for another device, so here they are assumed.
func (v values) inherit() error {
	base, ok := v["base"]
	if !ok {
		return nil
	}
	delete(v, "base")
	name := strings.ToLower(base.text)
	i := slices.Index(Names(), name)
	if i < 0 {
		return fmt.Errorf("%s: base: %q is not a built-in drive; the nearest is %q", base.origin, base.text, nearest(name, Names()))
	}
	for key, inherited := range builtIn()[i] {
		if _, own := v[key]; !own && key != "name" {
			v[key] = value{text: inherited.text, provenance: Assumed, note: "as " + name, origin: base.origin}
		}
	}
	return nil
}
