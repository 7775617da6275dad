package inservice

import (
	"fmt"
	"strconv"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/input/smartctl"
)

// key picks an attribute by its name, and also by its number unless that is 0.
type key struct {
	id   int
	name string
}

func find(r *smartctl.Report, keys ...key) (smartctl.Attribute, bool) {
	for _, k := range keys {
		for _, a := range r.Attributes {
			if a.Name == k.name && (k.id == 0 || k.id == a.ID) {
				return a, true
			}
		}
	}
	return smartctl.Attribute{}, false
}

// counter is an attribute whose raw value is one number.
type counter struct {
	smartctl.Attribute
	n float64
}

func findCount(r *smartctl.Report, keys ...key) (counter, bool) {
	a, _ := find(r, keys...)
	n, ok := a.Count()
	return counter{a, n}, ok
}

// reading is a quantity, with the figures of the report that it came from.
type reading struct {
	n        float64
	from     []result.AttributeUsed
	doubtful bool // it counts only beside another
}

// String names the first figure for a message.
func (r reading) String() string {
	s := r.from[0]
	if s.Log != "" {
		return fmt.Sprintf("%s in the %s", s.Name, s.Log)
	}
	return fmt.Sprintf("attribute %d (%s)", s.ID, s.Name)
}

func fromRaw(a smartctl.Attribute, n float64, meaning string) reading {
	return reading{n: n, from: []result.AttributeUsed{{ID: a.ID, Name: a.Name, Reading: a.Raw, Meaning: meaning}}}
}

func fromLog(r *smartctl.Report, name string, n float64, meaning string) reading {
	text := strconv.FormatFloat(n, 'f', 0, 64)
	return reading{n: n, from: []result.AttributeUsed{{Log: r.Log.Name, Name: name, Reading: text, Meaning: meaning}}}
}

// unit is what one step of a counter of data stands for.
type unit struct {
	bytes float64
	name  string
}

var (
	sectors = unit{512, "sectors of 512 B"}
	oneMiB  = unit{1 << 20, "MiB"}
	of16MiB = unit{16 << 20, "units of 16 MiB"}
	of32MiB = unit{32 << 20, "units of 32 MiB"}
	oneGiB  = unit{1 << 30, "GiB"}
)
