package bench

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/ssdsim/ssdsim/internal/base/flagname"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// field ties a field of a workload or of some options to the command's flag for the same thing.
// A sweep describes and varies fields by their flags, and errors that name a flag are given the field's name.
type field struct {
	flag, name string
	given      bool   // it is not zero
	text       string // its value as the flag takes it, if it is given
	negative   bool
	set        func(text string) error
}

func newField[T any](flag, name string, to *T, parse func(string) (T, error), format func(T) string) field {
	value := reflect.ValueOf(*to)
	f := field{flag: flag, name: name, given: !value.IsZero(), negative: value.CanInt() && value.Int() < 0}
	if f.given {
		f.text = format(*to)
	}
	f.set = func(text string) (err error) {
		*to, err = parse(text)
		return err
	}
	return f
}

func textField(flag, name string, to *string) field {
	return newField(flag, name, to, func(text string) (string, error) { return text, nil }, show)
}

func boolField(flag, name string, to *bool) field {
	return newField(flag, name, to, strconv.ParseBool, show)
}

func countField(flag, name string, to *int) field {
	return newField(flag, name, to, units.Positive(units.ParseCount), show)
}

func sizeField(flag, name string, to *int64) field {
	return newField(flag, name, to, units.Positive(units.ParseSize), units.Size)
}

func timeField(flag, name string, to *time.Duration) field {
	return newField(flag, name, to, units.Positive(units.ParseTime), units.Time)
}

// optionalField is for a pointer, which tells a value of zero from the default.
func optionalField[T any](flag, name string, to **T, parse func(string) (T, error)) field {
	parsePointer := func(text string) (*T, error) {
		value, err := parse(text)
		return &value, err
	}
	return newField(flag, name, to, parsePointer, func(value *T) string { return show(*value) })
}

func show[T any](value T) string { return fmt.Sprint(value) }

func parseFloat(text string) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) {
		return 0, errors.New("it is not a number")
	}
	return x, nil
}

func valueOr[T any](optional *T, fallback T) T {
	if optional == nil {
		return fallback
	}
	return *optional
}

// refuseNegative reports the first count, size or time that is below zero.
func refuseNegative(fields []field) error {
	for _, f := range fields {
		if f.negative {
			return fmt.Errorf("%s is negative: %s", f.name, f.text)
		}
	}
	return nil
}

// wording is what it takes to put an internal error into the terms of this package.
type wording struct {
	names    flagname.Names
	verbatim []string // the caller's own text
}

func newWording(drives []Drive, fields ...[]field) *wording {
	w := &wording{names: flagname.Names{"drive": "Drive.Name", "image": "Drive.Image", "set": "Drive.Settings", "seed": "Drive.Seed"}}
	for _, d := range drives {
		w.keep(d.Name, d.Image)
		for key, value := range d.Settings {
			w.keep(key, value)
		}
	}
	for _, f := range slices.Concat(fields...) {
		w.names[f.flag] = f.name
		w.keep(f.text)
	}
	return w
}

// keep marks text as the caller's own. A file may be named by the last part of its path.
func (w *wording) keep(texts ...string) {
	for _, text := range texts {
		w.verbatim = append(w.verbatim, text, filepath.Base(text))
	}
}

func (w *wording) translate(err error) error { return flagname.Translate(err, w.names, w.verbatim...) }
