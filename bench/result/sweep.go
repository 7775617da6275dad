package result

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// Sweep is the points of a grid, or of one shard of it, in the grid's order.
type Sweep struct {
	SweepHeader
	Points []Point `json:"points"`
}

// Failed reports whether any point did.
func (s *Sweep) Failed() bool {
	return slices.ContainsFunc(s.Points, func(p Point) bool { return p.Failed })
}

// SweepHeader says which points a sweep holds.
type SweepHeader struct {
	Format string `json:"format"`
	Schema int    `json:"schema"`
	Grid   Grid   `json:"grid"`
	Total  int    `json:"total"` // points in all the shards together
	Shard  Shard  `json:"shard"`
}

// Grid is what a sweep ranges over. The points go by drive, setting, flag and seed, the last changing fastest.
type Grid struct {
	Command  string      `json:"command"`          // "run", "endure" or "powercut"
	Drives   []string    `json:"drives"`           // that are new at each point
	Images   []GridImage `json:"images,omitempty"` // their points follow those of Drives
	Settings []Axis      `json:"settings,omitempty"`
	Flags    []Axis      `json:"flags,omitempty"` // the workload and the options, by the command's names for them
	Seed     uint64      `json:"seed"`            // the first
	Seeds    int         `json:"seeds"`
	Inputs   string      `json:"inputs"`  // a digest of the profiles and workload files
	Program  string      `json:"program"` // the simulator's version
}

// GridImage is an image that a sweep's points start from.
type GridImage struct {
	Path        string `json:"path"`
	Drive       string `json:"drive"`       // its profile's name
	Fingerprint string `json:"fingerprint"` // of the drive's profile and state
}

// Axes returns the settings, and then the flags, that have several values.
func (g *Grid) Axes() []Axis {
	return slices.DeleteFunc(slices.Concat(g.Settings, g.Flags), func(a Axis) bool { return len(a.Values) < 2 })
}

// Describe tells a point from the others, apart from its seed, as in "p120-4g ftl.spare=20% bs=4k".
func (g *Grid) Describe(p *Point) string {
	words := []string{p.Drive}
	if p.Image != "" {
		words = []string{p.Image, "(" + p.Drive + ")"}
	}
	for _, a := range g.Axes() {
		if value := p.Value(a.Name); value != "" {
			words = append(words, a.Name+"="+value)
		}
	}
	return strings.Join(words, " ")
}

// Axis is a setting or a flag with the values that it takes. With one value it is fixed.
type Axis struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
}

// Shard is every Count-th point, beginning with the Number-th. Numbers start at 1.
type Shard struct {
	Number int `json:"number"`
	Count  int `json:"count"`
}

// String returns the shard as "2/8".
func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Number, s.Count) }

// Point is one simulation of a sweep.
type Point struct {
	Index    int               `json:"index"`
	Drive    string            `json:"drive"`
	Image    string            `json:"image,omitempty"` // the file that the drive was copied from, if it was not new
	Settings map[string]string `json:"settings"`
	Flags    map[string]string `json:"flags"`
	Seed     uint64            `json:"seed"`
	Failed   bool              `json:"failed"`          // it has no result, or its result is a failure
	Error    string            `json:"error,omitempty"` // why there is no result
	// Result unmarshals into a [Run], an [Endure] or a [PowerCuts]. It stays as JSON, so that it is
	// the same whether fresh or read from a file.
	Result json.RawMessage `json:"result,omitempty"`
}

// Value returns where the point lies on an axis, or "" if its drive has no such setting.
func (p *Point) Value(axis string) string { return cmp.Or(p.Settings[axis], p.Flags[axis]) }
