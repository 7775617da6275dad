package profile

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// fileReader turns a TOML document into values, and goes on after a mistake.
type fileReader struct {
	origin     string
	lines      map[string]int // of each key
	unreadable map[int]bool   // the lines whose syntax has been refused
	settings   []string
	found      problems
}

// parse returns each [[models]] entry over the file's other values, or just those if there is no entry.
// It returns none if the file is beyond reading.
func parse(origin string, text []byte) ([]values, problems) {
	r := fileReader{origin: origin, unreadable: map[int]bool{}, settings: Keys()}
	doc, ok := r.readTOML(text)
	if !ok {
		return nil, r.found
	}
	entries, isList := doc["models"].([]any)
	if doc["models"] != nil && !isList {
		r.found.addf(r.place("models"), "write each model under [[models]]")
		return nil, r.found
	}
	delete(doc, "models")
	shared := values{}
	r.flatten(shared, "", "", doc)
	if !r.takeVersion(shared) {
		return nil, r.found
	}
	if len(entries) == 0 {
		return []values{shared}, r.found
	}
	models := make([]values, len(entries))
	for i, entry := range entries {
		models[i] = maps.Clone(shared)
		r.flatten(models[i], fmt.Sprintf("models.%d.", i), "", entry)
	}
	return models, r.found
}

// takeVersion removes the version from the values. It reports false for one whose keys may mean something else.
func (r *fileReader) takeVersion(v values) bool {
	version, hasVersion := v["version"]
	_, hasBase := v[baseKey]
	delete(v, "version")
	switch {
	case !hasVersion && !hasBase:
		r.found.addf(value{origin: r.origin}, "the profile's version is missing; begin the file with `version = %d`", fileVersion)
	case hasVersion && !version.isBroken && version.text != strconv.Itoa(fileVersion):
		r.found.addf(version, "the profile's version is %q, and this program reads `version = %d`", version.text, fileVersion)
		return false
	}
	return true
}

// place returns an empty value at the line of a key, or of the inline table that holds it.
func (r *fileReader) place(key string) value {
	for {
		if line, ok := r.lines[key]; ok {
			return r.onLine(line)
		}
		dot := strings.LastIndex(key, ".")
		if dot < 0 {
			return value{provenance: Assumed, origin: r.origin}
		}
		key = key[:dot]
	}
}

func (r *fileReader) onLine(line int) value {
	return value{
		provenance: Assumed,
		origin:     fmt.Sprintf("%s:%d", r.origin, line),
		position:   line,
		isBroken:   r.unreadable[line],
	}
}

// flatten adds a TOML value under dotted, lower-case keys. A table with a provenance for a key is one value.
// The prefix is what the keys have in front of them in [keyLines].
func (r *fileReader) flatten(into values, prefix, key string, node any) {
	table, isTable := node.(map[string]any)
	isSetting := len(table) > 0 && slices.Contains(r.settings, key)
	if isTable && !isSetting && labelOf(table) == "" {
		r.flattenTable(into, prefix, key, table)
		return
	}
	leaf := r.place(prefix + key)
	if err := leaf.read(node); err != nil {
		r.found.addf(leaf, "%s %w", key, err)
		leaf.isBroken = true
	}
	into[key] = leaf
}

func (r *fileReader) flattenTable(into values, prefix, key string, table map[string]any) {
	seen := map[string]bool{} // TOML itself allows keys that differ only in case
	for _, name := range slices.Sorted(maps.Keys(table)) {
		child := strings.TrimPrefix(key+"."+strings.ToLower(name), ".")
		if seen[child] {
			r.found.addf(r.place(prefix+child), "%s is given twice", child)
			continue
		}
		seen[child] = true
		r.flatten(into, prefix, child, table[name])
	}
}

// read takes the text of a TOML value, and its label and note if it has them.
func (v *value) read(node any) error {
	if table, ok := node.(map[string]any); ok {
		v.provenance = labelOf(table)
		if v.provenance == "" {
			written := strings.Join(slices.Sorted(maps.Keys(table)), ", ")
			return fmt.Errorf("has %q where it needs a label: stated, derived, fitted or assumed", written)
		}
		if len(table) > 2 || len(table) == 2 && table["note"] == nil {
			return errors.New("must have one provenance and at most a note")
		}
		v.note, _ = table["note"].(string)
		node = table[string(v.provenance)]
	}
	switch node.(type) {
	case string, bool, int64, float64:
		v.text = strings.Join(strings.Fields(fmt.Sprint(node)), " ")
		return nil
	}
	return errors.New("must be a string, a number, true or false")
}

// labelOf returns the provenance that a table has for a key, or "".
func labelOf(table map[string]any) Provenance {
	for _, label := range provenances {
		if table[string(label)] != nil {
			return label
		}
	}
	return ""
}

var provenances = []Provenance{Stated, Derived, Fitted, Assumed}
