package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

var milestones = map[string]string{
	endure.Rating:        "the most worn block reaches its rating",
	endure.Retention:     "a year's retention is no longer met",
	endure.Uncorrectable: "the first sector is lost",
	endure.Spares:        "the spares are used up",
	endure.LoadCycles:    "the rated load cycles are used up",
	endure.PowerOnHours:  "the rated power-on hours are used up",
	endure.ServiceLife:   "the service life ends",
}

func terabytes(tb float64) string { return units.Bytes(tb * 1e12) }

func years(y float64) string {
	if y < 1 {
		return units.Round(y*365.25) + " days"
	}
	return units.Round(y) + " years"
}

// Endure reports a drive's life.
func Endure(r *endure.Result) *Report {
	title := fmt.Sprintf("%s takes %s of writes", r.Drive, terabytes(r.TBW))
	if r.Years > 0 {
		title = fmt.Sprintf("%s lasts %s (%s at %s a day)", r.Drive, years(r.Years), terabytes(r.TBW), units.Bytes(r.BytesPerDay))
	}
	var head Section
	head.Fact("Workload", "%s", r.Workload)
	head.warn(r.Warnings)
	if r.Disk != nil {
		head.Fact("Load cycles", "%s a day", units.Round(r.Disk.LoadCyclesPerDay))
		head.Fact("Duty", "busy %s of the time; the ratings hold up to %s", percent(r.Disk.Duty), percent(r.Disk.RatedDuty))
		if r.Disk.Duty > r.Disk.RatedDuty {
			head.Note("The workload is outside the data sheet's conditions, so the maker promises none of these limits.")
		}
		head.Note("Writing does not wear a disk out. These are its data sheet's limits, with the power on all day.")
	} else {
		head.Fact("That is", "%s drive writes a day for five years", units.Round(r.DWPD))
		head.otherLife(r)
		describeMethod(&head, r)
	}
	report := &Report{
		Title: title + " before " + milestones[r.Limit] + ".", Sections: []Section{head, {Table: milestoneTable(r)}},
		Charts: endureCharts(r), records: []any{lifeRecord(r)},
	}
	if r.Flash != nil {
		report.Sections = append(report.Sections, amplification(r.Flash), history(r.History))
	}
	return report
}

func milestoneTable(r *endure.Result) Table {
	t := Table{Header: []string{"Milestone", "written"}, Left: 1}
	if r.Years > 0 {
		t.Header = append(t.Header, "after")
	}
	for _, m := range r.Milestones {
		switch {
		case !m.Reached:
			t.Add(milestones[m.Name], "not reached")
		case m.Years > 0:
			t.Add(milestones[m.Name], terabytes(m.TBW), years(m.Years))
		default:
			t.Add(milestones[m.Name], terabytes(m.TBW))
		}
	}
	return t
}

func describeMethod(s *Section, r *endure.Result) {
	if len(r.Seeds) > 0 {
		byLife := func(a, b endure.SeedLife) int { return cmp.Compare(a.TBW, b.TBW) }
		s.Fact("Range", "%s to %s over %d seeds; the rest is seed %d, the median",
			terabytes(slices.MinFunc(r.Seeds, byLife).TBW), terabytes(slices.MaxFunc(r.Seeds, byLife).TBW), len(r.Seeds), r.Seed)
	}
	m := r.Method
	s.Fact("Conditions", "%g C in use, %g C in storage; %s of the drive kept static",
		m.Temperature, m.StorageTemperature, percent(m.StaticShare))
	method := "exact"
	if r.Accelerated {
		method = "accelerated once past the rating"
	}
	if m.CyclesPerErase > 1 {
		method = fmt.Sprintf("accelerated: up to the rating each erase counts as %d cycles", m.CyclesPerErase)
	}
	if m.Scale != 1 {
		method += fmt.Sprintf(", on a drive scaled down to %s", units.Bytes(float64(m.SimulatedBytes)))
	}
	s.Fact("Method", "%s; %s programs simulated", method, Count(m.SimulatedPrograms))
}

func history(samples []endure.Sample) Section {
	t := Table{Header: []string{"written", "cycles: min", "mean", "max", "spare blocks", "raw errors after a year"}}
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
	byName := map[string]endure.Milestone{}
	for _, m := range r.Milestones {
		byName[m.Name] = m
	}
	return struct {
		endure.Result
		Milestones map[string]endure.Milestone `json:"milestones"`
	}{short, byName}
}
