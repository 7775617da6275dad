package profile

import (
	"regexp"
	"slices"
	"strings"
)

// check is a rule about the drive as a whole.
type check struct {
	restsOn string // the settings that decide it; "disk." stands for a whole table
	run     func() error
}

func (c check) uses(name string) bool {
	table, _ := splitKey(name)
	used := strings.Fields(c.restsOn)
	return name == "medium" || slices.Contains(used, name) || slices.Contains(used, table+".")
}

// runChecks runs each check that rests on no bad value. What a failed one blames is bad from then on.
// written is the values as they were before any was resolved.
func (l *loader) runChecks(written values, checks ...check) {
	for _, c := range checks {
		if slices.ContainsFunc(l.bad, c.uses) {
			continue
		}
		err := c.run()
		if err == nil {
			continue
		}
		named := slices.DeleteFunc(dottedWord.FindAllString(err.Error(), -1), func(word string) bool { return !slices.Contains(Keys(), word) })
		l.found.add(l.placeOf(c, named, written), err)
		l.bad = append(l.bad, named[:min(len(named), 1)]...)
	}
}

var dottedWord = regexp.MustCompile(`\w+(\.\w+)?`)

// placeOf returns the line to mend for a failed check, whose error names some settings.
// If a --set has a part in it, or no line has, that is the drive as a whole.
func (l *loader) placeOf(c check, named []string, written values) value {
	whole := value{origin: l.Name}
	suspects := slices.Concat(named, strings.Fields(c.restsOn))
	if slices.ContainsFunc(suspects, func(name string) bool { return written[name].origin == bySet }) {
		return whole
	}
	for _, name := range suspects {
		if written[name].isInFile() {
			return written[name]
		}
	}
	if file := written["name"]; file.isFileName {
		return file
	}
	return whole
}
