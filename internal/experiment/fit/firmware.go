package fit

import (
	"context"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// This file chooses the kind of firmware, which the random writes give away.

const (
	// The range of the unit that a small write rewrites. Below it, a drive is taken to map pages.
	leastUnit = 128 << 10
	mostUnit  = 64 << 20

	toRandomWrites = "to the cost of a random write"
)

// candidate is a design to start from, and how to fit it.
type candidate struct {
	start *design
	plan
}

// candidates returns what to try, the likeliest first.
func (s *search) candidates(ctx context.Context, start *design) ([]candidate, error) {
	pageMapped := start.clone()
	if s.sheet.RandWrite > 0 {
		pageMapped.differ("ftl.kind", profile.PageMapped, profile.Fitted, toRandomWrites)
	}
	var fine []candidate
	for _, how := range s.plans() {
		fine = append(fine, candidate{pageMapped, how})
	}
	if !s.sheet.hasSlowWrites() {
		return fine, nil
	}

	unit, err := s.likelyUnit(ctx, start)
	if err != nil {
		return nil, err
	}
	if unit < leastUnit {
		return append(fine, s.coarseCandidates(start, unit)...), nil
	}
	return append(s.coarseCandidates(start, unit), fine...), nil
}

// likelyUnit returns the power of two of bytes that the drive could rewrite in the time of one of the sheet's random writes.
func (s *search) likelyUnit(ctx context.Context, start *design) (int64, error) {
	probe := min(1<<20, powerOfTwoBelow(float64(s.sheet.Capacity/32)))
	d := coarse(start, probe)
	sequential := *s
	sequential.figures = slices.DeleteFunc(slices.Clone(s.figures), func(f *figure) bool { return f.isRandom })
	d, _, err := sequential.fit(ctx, d, s.plans()[0])
	if err != nil {
		return 0, err
	}
	writes := s.figures[len(s.figures)-1]
	rate, err := s.measure(ctx, d, writes)
	return powerOfTwoBelow(float64(probe) * rate / writes.aim), err
}

// coarseCandidates has the likely unit, which leaves time for the controller, and larger ones, which
// need faster flash than the sequential writes show.
func (s *search) coarseCandidates(start *design, likely int64) (list []candidate) {
	add := func(unit int64, how plan) {
		if unit < leastUnit || unit > mostUnit {
			return
		}
		d := coarse(start, unit)
		if _, err := d.load(); err == nil {
			list = append(list, candidate{d, how})
		}
	}
	if s.sheet.SeqWrite == 0 {
		add(likely, plan{busReads: s.plans()[0].busReads, mergesSetPace: true})
	}
	for _, busReads := range slices.Compact([]bool{s.plans()[0].busReads, s.sheet.SeqRead > 0}) {
		add(2*likely, plan{busReads: busReads, mergesSetPace: true})
	}
	add(likely, plan{busReads: s.plans()[0].busReads})
	for _, unit := range []int64{3 * likely / 2, 3 * likely, 4 * likely} {
		add(unit, plan{busReads: s.sheet.SeqRead > 0, mergesSetPace: true})
	}
	return list
}

// coarse returns the design with a firmware that rewrites a whole unit for a small write.
// That is the log-block one, unless it does not take these cells.
func coarse(start *design, unit int64) *design {
	d := start.clone()
	d.unit = unit
	if cell := d.text("nand.cell"); cell == "tlc" || cell == "qlc" {
		d.set("ftl.map_unit", units.Size(unit), profile.Fitted, toRandomWrites)
		d.dropCache("a drive with so coarse a map has none")
		return d
	}
	d.differ("ftl.kind", profile.Hybrid, profile.Fitted, toRandomWrites)
	d.set("ftl.unit", units.Size(unit), profile.Fitted, toRandomWrites)
	d.differ("ftl.log_size", 0, profile.Assumed, "a whole unit")
	return d
}
