package profile

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/ssdsim/ssdsim/internal/input/textfile"
)

const (
	fileVersion = 1
	maxFileSize = 1 << 20
)

//go:embed drives/*.toml
var families embed.FS

// builtIn lists the models of the embedded families, in the order of their files.
var builtIn = sync.OnceValue(func() (models []values) {
	files, _ := families.ReadDir("drives")
	for _, file := range files {
		text, _ := families.ReadFile("drives/" + file.Name())
		family, err := parse(file.Name(), text)
		if err != nil {
			panic(err) // a test loads them all
		}
		models = append(models, family...)
	}
	return models
})

// Names returns the built-in drives.
func Names() (names []string) {
	for _, v := range builtIn() {
		names = append(names, v["name"].text)
	}
	return names
}

// NameOfModel returns the built-in drive that has a model string, or "".
func NameOfModel(model string) string {
	for _, v := range builtIn() {
		if v["model"].text == model {
			return v["name"].text
		}
	}
	return ""
}

func find(drive string) (values, error) {
	if i := slices.Index(Names(), strings.ToLower(drive)); i >= 0 {
		return maps.Clone(builtIn()[i]), nil
	}
	f, err := os.Open(drive)
	if errors.Is(err, os.ErrNotExist) && !strings.ContainsAny(drive, `/\.`) {
		return nil, fmt.Errorf("unknown drive %q; the nearest is %q, and `ssdsim drives` lists them all", drive, nearest(strings.ToLower(drive), Names()))
	}
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(textfile.NewReader(f), maxFileSize+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", drive, err)
	}
	return parseOne(drive, text)
}

// Parse reads a profile from the text that [Profile.TOML] wrote.
func Parse(origin string, text []byte) (*Profile, error) {
	v, err := parseOne(origin, text)
	if err != nil {
		return nil, err
	}
	return build(v, nil)
}

func parseOne(origin string, text []byte) (values, error) {
	if len(text) > maxFileSize {
		return nil, fmt.Errorf("%s: a profile has at most 1 MiB", origin)
	}
	models, err := parse(origin, bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n")))
	if err != nil {
		return nil, err
	}
	if len(models) > 1 {
		return nil, fmt.Errorf("%s: the file describes %d models; keep one", origin, len(models))
	}
	v := models[0]
	name := cmp.Or(v["name"].text, strings.TrimSuffix(filepath.Base(origin), ".toml"))
	v["name"] = value{text: name, provenance: Assumed, origin: origin}
	return v, nil
}

// parse returns each [[models]] entry over the file's other values, or just those if there is no entry.
func parse(origin string, text []byte) ([]values, error) {
	var doc map[string]any
	if err := toml.Unmarshal(text, &doc); err != nil {
		if syntax := new(toml.DecodeError); errors.As(err, &syntax) {
			line, _ := syntax.Position()
			origin = fmt.Sprintf("%s:%d", origin, line)
		}
		return nil, fmt.Errorf("%s: %w", origin, err)
	}
	lines, shared := keyLines(text), values{}
	place := func(key string) string {
		if line, ok := lines[key]; ok {
			return fmt.Sprintf("%s:%d", origin, line)
		}
		return origin
	}
	entries, isList := doc["models"].([]any)
	if doc["models"] != nil && !isList {
		return nil, fmt.Errorf("%s: write each model under [[models]]", place("models"))
	}
	delete(doc, "models")
	if err := shared.flatten("", doc, place); err != nil {
		return nil, err
	}
	if version := shared["version"].text; version != strconv.Itoa(fileVersion) {
		return nil, fmt.Errorf("%s: the profile's version is %q, and this program reads `version = %d`", place("version"), version, fileVersion)
	}
	delete(shared, "version")
	if len(entries) == 0 {
		return []values{shared}, nil
	}
	models := make([]values, len(entries))
	for i, entry := range entries {
		models[i] = maps.Clone(shared)
		inModel := func(key string) string { return place(fmt.Sprintf("models.%d.%s", i, key)) }
		if err := models[i].flatten("", entry, inModel); err != nil {
			return nil, err
		}
	}
	return models, nil
}

// flatten adds a TOML value under dotted, lower-case keys. A table with a provenance for a key is one value.
func (v values) flatten(key string, node any, place func(string) string) error {
	leaf := value{provenance: Assumed, origin: place(key)}
	if table, ok := node.(map[string]any); ok {
		label := slices.IndexFunc(provenances, func(p Provenance) bool { return table[string(p)] != nil })
		if label < 0 {
			seen := map[string]bool{}
			for _, name := range slices.Sorted(maps.Keys(table)) {
				child := strings.TrimPrefix(key+"."+strings.ToLower(name), ".")
				if seen[child] {
					return fmt.Errorf("%s: %s is given twice", place(child), child)
				}
				seen[child] = true
				if err := v.flatten(child, table[name], place); err != nil {
					return err
				}
			}
			return nil
		}
		leaf.provenance = provenances[label]
		leaf.note, _ = table["note"].(string)
		if node = table[string(leaf.provenance)]; len(table) > 2 || len(table) == 2 && table["note"] == nil {
			return fmt.Errorf("%s: %s must have one provenance and at most a note", leaf.origin, key)
		}
	}
	switch node.(type) {
	case string, bool, int64, float64:
		leaf.text = strings.Join(strings.Fields(fmt.Sprint(node)), " ")
	default:
		return fmt.Errorf("%s: %s must be a string, a number, true or false", leaf.origin, key)
	}
	v[key] = leaf
	return nil
}

var provenances = []Provenance{Stated, Derived, Fitted, Assumed}

// keyLines finds the line of each key in a valid document. Those of the first model are under "models.0".
func keyLines(text []byte) map[string]int {
	var p unstable.Parser
	p.Reset(text)
	lines, table, line, counted := map[string]int{}, "", 1, 0
	model := -1
	for p.NextExpression() {
		e, key := p.Expression(), ""
		for parts := e.Key(); parts.Next(); {
			key += "." + strings.ToLower(string(parts.Node().Data))
			offset := max(counted, int(parts.Node().Raw.Offset))
			line, counted = line+bytes.Count(text[counted:offset], []byte("\n")), offset
		}
		if e.Kind == unstable.KeyValue {
			lines[strings.TrimPrefix(table+key, ".")] = line
			continue
		}
		lines[strings.TrimPrefix(key, ".")] = line
		if e.Kind == unstable.ArrayTable && key == ".models" {
			model++
		}
		if table = key; strings.HasPrefix(key+".", ".models.") {
			table = fmt.Sprintf(".models.%d%s", model, strings.TrimPrefix(key, ".models"))
		}
	}
	return lines
}

// TOML returns the profile as a file that loads as the same drive, with each value's provenance.
func (p *Profile) TOML() []byte {
	out := fmt.Appendf(nil, "# A value is stated by the maker, derived from stated ones, fitted to a published figure, or assumed.\n"+
		"# A plain `key = value` also works, and counts as assumed.\nversion = %d\n", fileVersion)
	section, keys, order := "", p.keys(new(resizing)), map[string]int{}
	tableOf := func(k key) string { return k.name[:max(0, strings.IndexByte(k.name, '.'))] }
	for i, k := range slices.Backward(keys) {
		order[tableOf(k)] = i
	}
	slices.SortStableFunc(keys, func(a, b key) int { return order[tableOf(a)] - order[tableOf(b)] })
	for _, k := range keys {
		v, ok := p.values[k.name]
		if !ok {
			continue
		}
		name := k.name
		if table, rest, nested := strings.Cut(name, "."); nested {
			if name = rest; table != section {
				section, out = table, fmt.Appendf(out, "\n[%s]\n", table)
			}
		}
		out = fmt.Appendf(out, "# %s\n%s = { %s = %s", k.doc, name, v.provenance, literal(v.text))
		if v.note != "" {
			out = fmt.Appendf(out, ", note = %s", literal(v.note))
		}
		out = append(out, " }\n"...)
	}
	return out
}

// literal writes text as a TOML value that reads back as the same text.
func literal(text string) string {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && strconv.FormatInt(n, 10) == text || text == "true" || text == "false" {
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
