package profile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/ssdsim/ssdsim/internal/input/textfile"
)

const (
	fileVersion = 1
	maxFileSize = 1 << 20
)

func find(drive string) (values, error) {
	if i := slices.Index(Names(), strings.ToLower(drive)); i >= 0 {
		return maps.Clone(builtIn()[i]), nil
	}
	f, err := os.Open(drive)
	if errors.Is(err, os.ErrNotExist) && !strings.ContainsAny(drive, `/\.`) {
		guess := nearest(strings.ToLower(drive), Names())
		return nil, fmt.Errorf("unknown drive %q; the nearest is %q, and `ssdsim drives` lists them all", drive, guess)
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
	return build(v, Custom{}, nil)
}

func parseOne(origin string, text []byte) (values, error) {
	if len(text) > maxFileSize {
		return nil, fmt.Errorf("%s: a profile has at most 1 MiB", origin)
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	models, err := parse(origin, text)
	if err != nil {
		return nil, err
	}
	if len(models) > 1 {
		return nil, fmt.Errorf("%s: the file describes %d models; keep one", origin, len(models))
	}
	v := models[0]
	if err := v.inherit(); err != nil {
		return nil, err
	}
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
	lines := keyLines(text)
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
	shared := values{}
	if err := shared.flatten("", doc, place); err != nil {
		return nil, err
	}
	if version := shared["version"].text; version != strconv.Itoa(fileVersion) {
		return nil, fmt.Errorf("%s: the profile's version is %q, and this program reads `version = %d`",
			place("version"), version, fileVersion)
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
			return v.flattenTable(key, table, place)
		}
		if len(table) > 2 || len(table) == 2 && table["note"] == nil {
			return fmt.Errorf("%s: %s must have one provenance and at most a note", leaf.origin, key)
		}
		leaf.provenance = provenances[label]
		leaf.note, _ = table["note"].(string)
		node = table[string(leaf.provenance)]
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

func (v values) flattenTable(key string, table map[string]any, place func(string) string) error {
	seen := map[string]bool{} // TOML itself allows keys that differ only in case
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

var provenances = []Provenance{Stated, Derived, Fitted, Assumed}

// keyLines finds the line of each key in a valid document. Those of the first model are under "models.0".
func keyLines(text []byte) map[string]int {
	var p unstable.Parser
	p.Reset(text)
	lines := map[string]int{}
	counter := lineCounter{text: text}
	table := ""
	model := -1
	for p.NextExpression() {
		e := p.Expression()
		key := ""
		for parts := e.Key(); parts.Next(); {
			key += "." + strings.ToLower(string(parts.Node().Data))
			counter.advanceTo(int(parts.Node().Raw.Offset))
		}
		if e.Kind == unstable.KeyValue {
			lines[strings.TrimPrefix(table+key, ".")] = counter.line()
			continue
		}
		lines[strings.TrimPrefix(key, ".")] = counter.line()
		if e.Kind == unstable.ArrayTable && key == ".models" {
			model++
		}
		table = key
		if strings.HasPrefix(key+".", ".models.") {
			table = fmt.Sprintf(".models.%d%s", model, strings.TrimPrefix(key, ".models"))
		}
	}
	return lines
}

// lineCounter follows a position through a text, so that no byte is counted twice.
type lineCounter struct {
	text             []byte
	offset, newlines int
}

func (c *lineCounter) advanceTo(offset int) {
	if offset > c.offset {
		c.newlines += bytes.Count(c.text[c.offset:offset], []byte("\n"))
		c.offset = offset
	}
}

func (c *lineCounter) line() int { return c.newlines + 1 }
