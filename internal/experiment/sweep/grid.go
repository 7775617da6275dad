// Package sweep runs a grid of drives, settings and seeds, whole or in shards, and joins the shards.
package sweep

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// MaxPoints is the most points that a grid may have.
const MaxPoints = 100_000

// ParseAxis reads "name=v1,v2,...".
func ParseAxis(text string) (Axis, error) {
	name, list, ok := strings.Cut(text, "=")
	if !ok || strings.TrimSpace(name) == "" {
		return Axis{}, fmt.Errorf("%q is not name=value,value", text)
	}
	axis, err := NewAxis(name, strings.Split(list, ","))
	if err != nil {
		return Axis{}, fmt.Errorf("%q %w", text, err)
	}
	return axis, nil
}

// NewAxis checks the values of an axis. Its error reads on from the axis's name.
func NewAxis(name string, values []string) (Axis, error) {
	if len(values) == 0 {
		return Axis{}, errors.New("has no value")
	}
	axis := Axis{Name: strings.ToLower(strings.TrimSpace(name))}
	seen := map[string]bool{}
	for _, value := range values {
		value = strings.TrimSpace(value)
		if value == "" {
			return Axis{}, errors.New("has an empty value")
		}
		if seen[value] {
			return Axis{}, fmt.Errorf("has %s twice", value)
		}
		seen[value] = true
		axis.Values = append(axis.Values, value)
	}
	return axis, nil
}

// Choices returns the grid's new drives, and then its images.
func Choices(g *Grid) []run.Choice {
	choices := run.NewDrives(g.Drives)
	for _, image := range g.Images {
		choices = append(choices, run.Choice{Name: image.Drive, Image: image.Path})
	}
	return choices
}

// ImagesAt returns a grid's images, which [Study.Prepare] completes.
func ImagesAt(paths []string) (images []GridImage) {
	for _, path := range paths {
		images = append(images, GridImage{Path: path})
	}
	return images
}

// Points lists the grid by drive, setting, flag and seed, the last changing fastest. A drive is not
// repeated along a setting that it does not have.
func Points(g *Grid, has func(drive run.Choice, setting string) bool) ([]Point, error) {
	if err := validate(g); err != nil {
		return nil, err
	}
	var points []Point
	for _, drive := range Choices(g) {
		settings := slices.DeleteFunc(slices.Clone(g.Settings), func(a Axis) bool { return !has(drive, a.Name) })
		size := float64(g.Seeds)
		for _, a := range slices.Concat(settings, g.Flags) {
			size *= float64(len(a.Values))
		}
		if float64(len(points))+size > MaxPoints {
			return nil, fmt.Errorf("the grid has more than %d points", MaxPoints)
		}
		for _, set := range combinations(settings) {
			for _, flags := range combinations(g.Flags) {
				for i := range uint64(g.Seeds) {
					points = append(points, Point{Index: len(points), Drive: drive.Name, Image: drive.Image, Settings: set, Flags: flags, Seed: g.Seed + i})
				}
			}
		}
	}
	return points, nil
}

func validate(g *Grid) error {
	if g.Seed > math.MaxUint64-uint64(g.Seeds-1) {
		return fmt.Errorf("--seed %d leaves no room for %d seeds", g.Seed, g.Seeds)
	}
	var given []string
	for _, drive := range g.Drives {
		given = append(given, "--drive "+drive)
	}
	for _, image := range g.Images {
		given = append(given, "--image "+image.Path)
	}
	for _, a := range g.Settings {
		given = append(given, "--set "+a.Name)
	}
	for _, a := range g.Flags {
		given = append(given, "--"+a.Name)
	}
	for i, text := range given {
		if slices.Contains(given[:i], text) {
			return fmt.Errorf("%s is given twice", text)
		}
	}
	return nil
}

func combinations(axes []Axis) []map[string]string {
	all := []map[string]string{{}}
	for _, a := range axes {
		var longer []map[string]string
		for _, start := range all {
			for _, value := range a.Values {
				next := maps.Clone(start)
				next[a.Name] = value
				longer = append(longer, next)
			}
		}
		all = longer
	}
	return all
}

// SettingsOf returns a point's settings as "key=value", in the order in which they were given.
func SettingsOf(g *Grid, p *Point) (settings []string) {
	for _, a := range g.Settings {
		if value, ok := p.Settings[a.Name]; ok {
			settings = append(settings, a.Name+"="+value)
		}
	}
	return settings
}

// difference names the first part in which two grids differ, or is empty.
func difference(g, o *Grid) string {
	same := func(a, b Axis) bool { return a.Name == b.Name && slices.Equal(a.Values, b.Values) }
	switch {
	case g.Command != o.Command:
		return "command"
	case !slices.Equal(g.Drives, o.Drives):
		return "drives"
	case !slices.EqualFunc(g.Images, o.Images, func(a, b GridImage) bool { return a.Path == b.Path }):
		return "images"
	case !slices.EqualFunc(g.Settings, o.Settings, same):
		return "settings"
	case !slices.EqualFunc(g.Flags, o.Flags, same):
		return "flags"
	case g.Seed != o.Seed || g.Seeds != o.Seeds:
		return "seeds"
	case g.Program != o.Program:
		return "version of ssdsim"
	case g.Inputs != o.Inputs:
		return "profiles or workload files"
	}
	for i, image := range g.Images {
		if image != o.Images[i] {
			return "image " + image.Path + ", which has changed or is another drive"
		}
	}
	return ""
}
