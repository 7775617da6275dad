package profile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// maxProblems is the most that one error lists. A file with more is hardly a profile.
const maxProblems = 30

// problem is one mistake, at the place of a value.
type problem struct {
	at  value
	err error
}

func (p problem) String() string {
	if p.at.origin == "" {
		return p.err.Error()
	}
	return p.at.origin + ": " + p.err.Error()
}

// problems is all that is wrong with a profile and its settings.
type problems []problem

func (ps *problems) add(at value, err error) { *ps = append(*ps, problem{at, err}) }

func (ps *problems) addf(at value, format string, args ...any) {
	ps.add(at, fmt.Errorf(format, args...))
}

// err returns nil if there are none. Otherwise it has a file's lines in order, what is on no line, and the settings.
func (ps problems) err() error {
	if len(ps) == 0 {
		return nil
	}
	group := func(p problem) int {
		switch {
		case p.at.isInFile():
			return 0
		case p.at.origin != bySet:
			return 1
		}
		return 2
	}
	slices.SortStableFunc(ps, func(a, b problem) int {
		return cmp.Or(group(a)-group(b), a.at.position-b.at.position)
	})
	return ps
}

func (ps problems) Error() string {
	var lines []string
	if len(ps) > 1 {
		lines = append(lines, fmt.Sprintf("%d errors:", len(ps)))
	}
	for _, p := range ps[:min(len(ps), maxProblems)] {
		lines = append(lines, p.String())
	}
	if len(ps) > maxProblems {
		lines = append(lines, fmt.Sprintf("and %d more", len(ps)-maxProblems))
	}
	return strings.Join(lines, "\n")
}

func (ps problems) Unwrap() (errs []error) {
	for _, p := range ps {
		errs = append(errs, p.err)
	}
	return errs
}

// unknownKey looks for the nearest setting only if it is printed, since that is slow and a file may have thousands.
type unknownKey struct {
	name     string
	isInFile bool
}

func (u unknownKey) Error() string {
	known := Keys()
	if u.isInFile {
		known = append(known, baseKey, "version")
		if _, last := splitKey(u.name); slices.Contains(known, last) {
			return fmt.Sprintf("unknown setting %q; %q belongs above the first [table]", u.name, last)
		}
	}
	return fmt.Sprintf("unknown setting %q; the nearest is %q", u.name, nearest(u.name, known))
}

// missingKeys is the settings that a file must have and has not.
type missingKeys struct {
	keys []key
	base string // a built-in drive that has them
}

func (m missingKeys) Error() string {
	if len(m.keys) == 1 {
		return fmt.Sprintf("the profile has no %s (%s)", m.keys[0].name, m.keys[0].doc)
	}
	text := "the profile has"
	section := ""
	for i, k := range groupedByTable(slices.Clone(m.keys)) {
		table, name := splitKey(k.name)
		switch {
		case table != section:
			text += fmt.Sprintf("\n  in [%s] no %s", table, name)
		case i == 0:
			text += " no " + name
		default:
			text += ", " + name
		}
		section = table
	}
	return text + fmt.Sprintf("\n  A first line such as base = %q takes all that is missing from a built-in drive", m.base)
}
