package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

var milestones = map[string]string{
	endure.Rating:        "the most worn block reaches its rating",
	endure.Retention:     "its shelf life is too short",
	endure.Uncorrectable: "the first sector is lost",
	endure.Spares:        "the spares are used up",
	endure.LoadCycles:    "the rated load cycles are used up",
	endure.PowerOnHours:  "the rated power-on hours are used up",
	endure.ServiceLife:   "the service life ends",
}

func terabytes(tb float64) string { return units.Bytes(tb * 1e12) }

func years(y float64) string {
	switch days := y * 365.25; {
	case days < 1:
		return units.Round(24*days) + " hours"
	case y < 1:
		return units.Round(days) + " days"
	}
	return units.Round(y) + " years"
}

// Endure reports a drive's life.
func Endure(r *endure.Result) *Report {
	if isWornOut(r) {
		return wornOutReport(r)
	}
	var head Section
	head.Fact("Workload", "%s", r.Workload)
	head.usedUp(r)
	head.target(r)
	head.lifeRange(r)
	head.warn(r.Warnings)
	if r.Disk != nil {
		head.Fact("Load cycles", "%s a day", units.Round(r.Disk.LoadCyclesPerDay))
		head.Fact("Duty", "busy %s of the time; the ratings hold up to %s", percent(r.Disk.Duty), percent(r.Disk.RatedDuty))
		if r.Disk.Duty > r.Disk.RatedDuty {
			head.Note("The workload is outside the data sheet's conditions, so the maker promises none of these limits.")
		}
		head.Note("Writing does not wear a disk out. These are its data sheet's limits, with the power on all day.")
	} else {
		head.otherLife(r)
		if r.Redrawn != nil {
			head.Fact("If redrawn", "%s, with new addresses in each pass", lifeOf(r.Redrawn.TBW, r.Redrawn.Years))
		}
		head.twoLives(r)
		head.formula(r)
		head.Fact("That is", "%s drive writes a day for five years", units.Round(r.DWPD))
		describeMethod(&head, r)
	}
	report := &Report{Title: endureTitle(r), Sections: []Section{head}, Charts: endureCharts(r), records: []any{lifeRecord(r)}}
	if r.Program != nil {
		report.Sections = append(report.Sections, chain(r))
	}
	if len(r.Advice) > 0 {
		report.Sections = append(report.Sections, advice(r))
	}
	report.Sections = append(report.Sections, milestoneSection(r))
	if r.Flash != nil {
		report.Sections = append(report.Sections, amplification(r.Flash), history(r))
	}
	return report
}

func milestoneSection(r *endure.Result) Section {
	s := Section{Table: Table{Header: []string{"Milestone", "written"}, Left: 1}}
	if r.Years > 0 {
		s.Table.Header = append(s.Table.Header, "after")
	}
	anyAssumed := false
	for _, m := range r.Milestones {
		name := milestones[m.Name]
		if m.Assumed {
			name += " *"
			anyAssumed = true
		}
		switch {
		case !m.Reached:
			s.Table.Add(name, "not reached")
		case m.Years > 0:
			s.Table.Add(name, terabytes(m.TBW), longYears(m.Years))
		default:
			s.Table.Add(name, terabytes(m.TBW))
		}
	}
	if anyAssumed {
		s.Note("* rests on a rating or a law of ageing that is only assumed.")
	}
	return s
}

func describeMethod(s *Section, r *endure.Result) {
	if len(r.Seeds) > 0 {
		byLife := func(a, b endure.SeedLife) int { return cmp.Compare(a.TBW, b.TBW) }
		s.Fact("Seeds", "%s to %s over %d seeds; the rest is seed %d, the median",
			terabytes(slices.MinFunc(r.Seeds, byLife).TBW), terabytes(slices.MaxFunc(r.Seeds, byLife).TBW), len(r.Seeds), r.Seed)
	}
	m := r.Method
	s.Fact("Conditions", "%s", conditions(r))
	method := "exact"
	if r.Accelerated {
		method = "at true speed up to the first limit"
	}
	if m.CyclesPerErase > 1 {
		method = fmt.Sprintf("accelerated: up to the rating each erase counts as %d cycles", m.CyclesPerErase)
	}
	if m.Scale != 1 && r.Accelerated {
		method += fmt.Sprintf(", on a drive scaled down to %s", units.Bytes(float64(m.SimulatedBytes)))
	}
	s.Fact("Method", "%s; %s programs simulated", method, Count(m.SimulatedPrograms))
}

func conditions(r *endure.Result) string {
	m := r.Method
	parts := []string{fmt.Sprintf("%g C in use", m.Temperature), "flat out, with no pauses"}
	if m.Paced {
		parts[1] = "with its pauses"
	}
	if m.BootsPerDay > 0 {
		parts = append(parts, fmt.Sprintf("%g boots a day", m.BootsPerDay))
	}
	if m.StaticShare > 0 {
		parts = append(parts, percent(m.StaticShare)+" kept static")
	}
	if m.UnusedShare > 0 {
		parts = append(parts, percent(m.UnusedShare)+" unused")
	}
	return strings.Join(parts, "; ")
}

func history(r *endure.Result) Section {
	samples := r.History
	t := Table{Header: []string{"written", "cycles: min", "mean", "max", "spare blocks", "raw errors after " + storageTime(r)}}
	for i, s := range samples {
		if every := max(len(samples)/8, 1); i%every == 0 || i == len(samples)-1 {
			e := s.EraseCount
			t.Add(terabytes(s.TBW), Count(e.Min), Count(int(e.Mean)), Count(e.Max), Count(s.SpareBlocks), fmt.Sprintf("%.1e", s.RBER))
		}
	}
	return Section{Table: t}
}

// lifeRecord is a life as one CSV row: its milestones by name, and none of its lists.
func lifeRecord(r *endure.Result) any {
	short := *r
	short.History, short.Seeds = nil, nil
	short.Advice = nil
	if r.Range != nil {
		ends := *r.Range
		ends.Factors = nil
		short.Range = &ends
	}
	byName := map[string]endure.Milestone{}
	for _, m := range r.Milestones {
		byName[m.Name] = m
	}
	return struct {
		endure.Result
		Milestones map[string]endure.Milestone `json:"milestones"`
	}{short, byName}
}
