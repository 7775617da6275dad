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
	section := ""
	for _, k := range groupedByTable(p.keys(new(resizing))) {
		v, ok := p.values[k.name]
		if !ok {
			continue
		}
		table, name := splitKey(k.name)
		if table != "" && table != section {
			section = table
			out = fmt.Appendf(out, "\n[%s]\n", table)
		}
		out = fmt.Appendf(out, "# %s\n%s = { %s = %s", k.doc, name, v.provenance, literal(v.text))
		if v.note != "" {
			out = fmt.Appendf(out, ", note = %s", literal(v.note))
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
