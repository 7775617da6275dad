package profile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ssdsim/ssdsim/hdd"
)

// The settings here describe a disk by measurements, where a data sheet gives only a few points.

// seekTable reads points such as "1:1.2ms 100:2.4ms".
func seekTable(to *[]hdd.SeekPoint) func(string) error {
	return func(text string) error {
		for field := range strings.FieldsSeq(text) {
			distance, took, ok := strings.Cut(field, ":")
			if !ok {
				return fmt.Errorf("%q is not CYLINDERS:TIME, like 100:2.4ms", field)
			}
			var p hdd.SeekPoint
			if err := cmp.Or(count(&p.Cylinders, 1, 1e7)(distance), span(&p.Time, 0, time.Second)(took)); err != nil {
				return fmt.Errorf("in %q, %w", field, err)
			}
			*to = append(*to, p)
		}
		return nil
	}
}

// skews reads pairs such as "63/113 61/98".
func skews(to *[]hdd.Skew) func(string) error {
	return func(text string) error {
		for field := range strings.FieldsSeq(text) {
			track, cylinder, ok := strings.Cut(field, "/")
			if !ok {
				return fmt.Errorf("%q is not TRACK/CYLINDER in sectors, like 63/113", field)
			}
			var s hdd.Skew
			if err := cmp.Or(count(&s.Track, 0, 1e5)(track), count(&s.Cylinder, 0, 1e5)(cylinder)); err != nil {
				return fmt.Errorf("in %q, %w", field, err)
			}
			*to = append(*to, s)
		}
		return nil
	}
}

// overheads reads one time, or those after a read and after a write.
func overheads(to *hdd.Overheads) func(string) error {
	return func(text string) error {
		times := strings.Fields(text)
		if len(times) != 1 && len(times) != 2 {
			return fmt.Errorf("%q is not one time or two, like \"80us 120us\"", text)
		}
		afterRead, afterWrite := times[0], times[len(times)-1]
		return cmp.Or(span(&to.AfterRead, 0, time.Second)(afterRead), span(&to.AfterWrite, 0, time.Second)(afterWrite))
	}
}

// checkSeeks makes sure that the disk has a table or all six seek times, and that no setting is lost on the table.
func (p *Profile) checkSeeks() error {
	hasTable := len(p.Disk.SeekTable) > 0
	for _, op := range []string{"read", "write"} {
		for _, point := range []string{"track", "average", "full"} {
			name := "disk." + op + "_seek_" + point
			_, present := p.values[name]
			switch {
			case hasTable && p.given(name):
				return fmt.Errorf("%s has no effect on a disk with a disk.seek_table", name)
			case !hasTable && !present:
				return fmt.Errorf("the profile has no %s, and no disk.seek_table in its place", name)
			}
		}
	}
	return nil
}

// resizeSkews gives each zone that is left the skew of the first old one with tracks as long.
func (p *Profile) resizeSkews(oldZones []hdd.Zone) {
	d := &p.Disk
	if len(d.Skews) != len(oldZones) {
		return // there are none, or they are refused later
	}
	var kept []hdd.Skew
	var fields []string
	for _, z := range d.Zones {
		s := d.Skews[slices.IndexFunc(oldZones, func(old hdd.Zone) bool { return old.SectorsPerTrack == z.SectorsPerTrack })]
		kept = append(kept, s)
		fields = append(fields, fmt.Sprintf("%d/%d", s.Track, s.Cylinder))
	}
	d.Skews = kept
	p.values["disk.skews"] = value{text: strings.Join(fields, " "), provenance: Derived, note: "resized"}
}
