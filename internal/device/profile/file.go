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
	"strings"

	"github.com/ssdsim/ssdsim/internal/input/textfile"
)

const (
	fileVersion = 1
	maxFileSize = 1 << 20
)

// draft is a drive's values as they were written, and the mistakes that reading them has shown.
type draft struct {
	values    values
	inherited values // those of the file's base, if it has one
	found     problems
}

func find(drive string) (*draft, error) {
	if v, ok := builtInNamed(strings.ToLower(drive)); ok {
		return &draft{values: maps.Clone(v)}, nil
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

// Parse reads a profile from the text of a file, such as [Profile.TOML] writes.
func Parse(origin string, text []byte) (*Profile, error) {
	d, err := parseOne(origin, text)
	if err != nil {
		return nil, err
	}
	return d.build(Custom{}, nil)
}

// parseOne fails only if the text cannot be read far enough to judge its values.
func parseOne(origin string, text []byte) (*draft, error) {
	if len(text) > maxFileSize {
		return nil, fmt.Errorf("%s: a profile has at most 1 MiB", origin)
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	models, found := parse(origin, text)
	if len(models) > 1 {
		found.addf(value{origin: origin}, "the file describes %d models; keep one", len(models))
	}
	if len(models) != 1 {
		return nil, found.err()
	}
	d := &draft{values: models[0], found: found}
	name := cmp.Or(d.values["name"].text, strings.TrimSuffix(filepath.Base(origin), ".toml"))
	d.values["name"] = value{text: name, provenance: Assumed, origin: origin, isFileName: true}
	d.inherit()
	return d, nil
}
