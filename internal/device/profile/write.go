package profile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// TOML returns the profile as a file that loads as the same drive, with each value's provenance.
func (p *Profile) TOML() []byte {
	out := fmt.Appendf(nil, "# A value is stated by the maker, derived from stated ones, fitted to a published figure, or assumed.\n"+
		"# A plain `key = value` also works, and counts as assumed.\nversion = %d\n", fileVersion)
	return p.values.appendTOML(out)
}

// Entry is a labelled value for a file.
type Entry struct {
	Text       string
	Provenance Provenance
	Note       string
}

// FileOn returns a profile that has a base, and then only the given settings.
func FileOn(base string, settings map[string]Entry) []byte {
	v := values{}
	for name, e := range settings {
		v[name] = value{text: e.Text, provenance: e.Provenance, note: e.Note}
	}
	return v.appendTOML(fmt.Appendf(nil, "version = %d\n%s = %s\n", fileVersion, baseKey, literal(base)))
}

func (v values) appendTOML(out []byte) []byte {
	section := ""
	for _, k := range groupedByTable(new(Profile).keys(new(resizing))) {
		entry, ok := v[k.name]
		if !ok {
			continue
		}
		table, name := splitKey(k.name)
		if table != "" && table != section {
			section = table
			out = fmt.Appendf(out, "\n[%s]\n", table)
		}
		out = fmt.Appendf(out, "# %s\n%s = { %s = %s", k.doc, name, entry.provenance, literal(entry.text))
		if entry.note != "" {
			out = fmt.Appendf(out, ", note = %s", literal(entry.note))
		}
		out = append(out, " }\n"...)
	}
	return out
}

// splitKey returns a setting's table, or "" if it has none, and its name there.
func splitKey(dotted string) (table, name string) {
	if table, name, ok := strings.Cut(dotted, "."); ok {
		return table, name
	}
	return "", dotted
}

// groupedByTable brings each table's keys together, where its first one is. A TOML file may open a table only once.
func groupedByTable(keys []key) []key {
	tableOf := func(k key) string {
		table, _ := splitKey(k.name)
		return table
	}
	first := map[string]int{}
	for i, k := range slices.Backward(keys) {
		first[tableOf(k)] = i
	}
	slices.SortStableFunc(keys, func(a, b key) int { return first[tableOf(a)] - first[tableOf(b)] })
	return keys
}

// literal writes text as a TOML value that reads back as the same text.
func literal(text string) string {
	n, err := strconv.ParseInt(text, 10, 64)
	isInteger := err == nil && strconv.FormatInt(n, 10) == text
	if isInteger || text == "true" || text == "false" {
		return text
	}
	quoted := []byte{'"'}
	for _, r := range text {
		if r < ' ' || r == '"' || r == '\\' || r == 0x7f {
			quoted = fmt.Appendf(quoted, `\u%04x`, r)
		} else {
			quoted = append(quoted, string(r)...)
		}
	}
	return string(quoted) + `"`
}
