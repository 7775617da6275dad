package endure

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// The milestones of an SSD, and the limits of a disk.
const (
	Rating        = "rating"
	Retention     = "retention"
	Uncorrectable = "uncorrectable"
	Spares        = "spares"

	LoadCycles   = "load cycles"
	PowerOnHours = "power-on hours"
	ServiceLife  = "service life"
)

// These are public types, which package result describes.
//
//nolint:revive // they are only names for those
type (
	Result    = result.Endure
	Method    = result.Method
	Milestone = result.Milestone
	SeedLife  = result.SeedLife
	Sample    = result.Sample
	Duty      = result.Duty
	Span      = result.Span
)

const daysPerYear = float64(units.Year) / float64(units.Day)

// What binds an SSD's life.
const (
	WearOut   = "wear-out"
	ShelfLife = "shelf life"
)

func (s *Study) yearsFor(tbw float64) float64 {
	if s.BytesPerDay == 0 {
		return 0
	}
	return tbw * 1e12 / s.trueRate() / daysPerYear
}

// trueRate is the bytes a day that were asked for, unless the drive cannot write so many.
func (s *Study) trueRate() float64 { return cmp.Or(s.sustained, s.BytesPerDay) }

// method has the conditions of a run on a model.
func (s *Study) method(m *model) *Method {
	return &Method{
		CyclesPerErase: 1, SimulatedBytes: m.profile.Bytes(), StaticShare: s.StaticShare, UnusedShare: s.UnusedShare,
		Temperature: s.drive.NAND.Temperature, StorageTemperature: s.StorageTemperature,
		Paced: s.load.isPaced(), BootsPerDay: s.BootsPerDay, FlashBytes: int64(float64(usableBlocks(s.drive)) * blockBytes(s.drive)),
	}
}

func (l *life) result() *Result {
	p := l.drive
	r := &Result{
		Schema: run.Schema, Drive: p.Name, Seed: l.seed, Workload: l.load.name, BytesPerDay: l.BytesPerDay,
		Accelerated: !l.Exact, History: slices.Clip(l.History), Flash: l.AtLimit, Method: l.method(&l.plan.model),
		Image: l.used(),
	}
	r.Method.CyclesPerErase = l.plan.cycles[0]
	r.Method.Scale = l.scale()
	r.Method.SimulatedPrograms = l.Simulated
	assumed := map[string]bool{
		Rating: l.Profile.IsAssumed(ratingKey(p)), Retention: true, Uncorrectable: true, // the ageing law's exponents are
		Spares: l.Profile.IsAssumed("nand.failure_age") || l.Profile.IsAssumed("nand.failure_rate"),
	}
	for _, name := range []string{Rating, Retention, Uncorrectable, Spares} {
		tbw, reached := l.Milestones[name]
		r.Milestones = append(r.Milestones, Milestone{Name: name, Reached: reached, TBW: tbw, Assumed: assumed[name]})
	}
	conclude(r, l.Profile.Bytes(), l.trueRate())
	return r
}

// conclude picks the first limit, and works out what follows from it. A rate gives the milestones their years.
func conclude(r *Result, capacity int64, perDay float64) {
	slices.SortStableFunc(r.Milestones, func(a, b Milestone) int {
		switch {
		case a.Reached && !b.Reached:
			return -1
		case b.Reached && !a.Reached:
			return 1
		}
		return cmp.Or(cmp.Compare(a.TBW, b.TBW), cmp.Compare(a.Years, b.Years))
	})
	for i := range r.Milestones {
		if m := &r.Milestones[i]; perDay > 0 {
			m.Years = m.TBW * 1e12 / perDay / daysPerYear
		}
	}
	first := r.Milestones[0]
	r.Limit = first.Name
	r.TBW, r.Years = first.TBW, first.Years
	r.DWPD = dwpd(r.TBW, capacity)
}

// dwpd returns the drive writes a day that last five years.
func dwpd(tbw float64, capacity int64) float64 {
	return tbw * 1e12 / float64(capacity) / (5 * daysPerYear)
}
