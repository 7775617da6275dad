package profile

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// loader makes a profile of values, and gathers all that is wrong with them.
type loader struct {
	*Profile
	found problems
	bad   []string // the settings that are wrong or missing, on which no check may rest

	changesMedium bool // which is refused
}

// exemplars has a built-in drive of each medium.
var exemplars = map[string]string{Flash: "tlc-250g", Disk: "mq01abd100", Abstract: WorstCase}

// decode puts the values and the defaults into the profile's fields.
func (l *loader) decode(keys []key) {
	for _, name := range slices.Sorted(maps.Keys(l.values)) {
		v := l.values[name]
		if !v.isBroken && !slices.ContainsFunc(keys, func(k key) bool { return k.name == name }) {
			l.found.add(v, unknownKey{name, v.isInFile()})
		}
	}
	var missing []key
	for _, k := range keys { // "medium" comes first
		_, present := l.values[k.name]
		switch {
		case present:
			l.decodeValue(k)
		case !k.isFor(l.Medium) || k.optional:
		case k.fallback != nil:
			l.values[k.name] = value{text: *k.fallback, provenance: Assumed}
			l.decodeValue(k)
		default:
			missing = append(missing, k)
			l.reject(k)
		}
	}
	// A base that was not found, or a change of medium, is the one cause of all that is missing.
	if len(missing) > 0 && !l.values[baseKey].isBroken && !l.changesMedium {
		l.found.add(l.values["name"], missingKeys{missing, exemplars[cmp.Or(l.Medium, Flash)]})
	}
}

func (l *loader) decodeValue(k key) {
	v := l.values[k.name]
	switch {
	case v.isBroken:
		l.reject(k)
	case l.Medium == "" || k.isFor(l.Medium):
		if err := k.set(v.text); err != nil {
			l.found.addf(v, "%s: %w", k.name, err)
			l.reject(k)
		}
	case !l.changesMedium || l.given(k.name):
		l.found.add(v, k.notFor(l.Profile))
	}
	if k.name == "medium" {
		l.checkMedium()
	}
}

// checkMedium refuses a change of medium once, in place of each value that it would leave without a meaning.
func (l *loader) checkMedium() {
	was := strings.ToLower(l.recipe.base["medium"].text)
	if !l.given("medium") || slices.Contains(l.bad, "medium") || was == l.Medium || exemplars[was] == "" {
		return
	}
	l.found.addf(l.values["medium"], "medium: the profile has no settings for %s drives; start from one, such as %s", l.Medium, exemplars[l.Medium])
	l.changesMedium = true
	l.bad = append(l.bad, "medium")
}

// reject marks a setting as bad. Its field gets a sound value, so that checks which do not rest on it can still run.
func (l *loader) reject(k key) {
	l.bad = append(l.bad, k.name)
	if k.name == "medium" {
		l.Medium = l.values.likelyMedium()
		return
	}
	exemplar, _ := builtInNamed(exemplars[l.Medium])
	if sound, ok := exemplar[k.name]; ok {
		_ = k.set(sound.text) // a test loads every built-in drive
	} else if k.fallback != nil {
		_ = k.set(*k.fallback)
	}
}

// likelyMedium returns the medium that the other settings suggest, or "".
func (v values) likelyMedium() string {
	votes := 0
	for name := range v {
		switch table, _ := splitKey(name); table {
		case "nand":
			votes++
		case "disk":
			votes--
		}
	}
	switch {
	case votes > 0:
		return Flash
	case votes < 0:
		return Disk
	}
	return ""
}
