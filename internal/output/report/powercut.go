package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// PowerCut reports a campaign against a drive.
func PowerCut(r *powercut.Result) *Report {
	report := &Report{
		Title: powerCutVerdict(r), Seed: fmt.Sprint(r.Seed), Charts: cutCharts(r.Where, r.Kinds),
		Sections: []Section{powerCutFacts(r), {Table: tally("Cuts fell in", r.Where)}},
	}
	for _, v := range r.Examples {
		example := Section{Title: fmt.Sprintf("%s, after %s cuts", v.Kind, Count(r.Kinds[v.Kind]))}
		example.Fact("Example", "%s (%s in all)", v.Detail, Count(v.Sectors))
		example.Fact("Replay", "%s", v.Command)
		report.Sections = append(report.Sections, example)
	}
	return report
}

func powerCutVerdict(r *powercut.Result) string {
	cuts := Count(r.Cuts)
	switch a := r.Allowed; {
	case r.Failed():
		return fmt.Sprintf("%s broke a promise after %s of %s power cuts.", r.Drive, Count(r.Violations), cuts)
	case a != nil && a.JudgedSectors == 0:
		return fmt.Sprintf("%s gave no wrong data after %s power cuts, but not one sector could be read.", r.Drive, cuts)
	case a != nil && a.Cuts > 0:
		return fmt.Sprintf("%s gave no wrong data after %s power cuts, but errors after %s of them.", r.Drive, cuts, Count(a.Cuts))
	}
	return fmt.Sprintf("%s kept its promises through %s power cuts.", r.Drive, cuts)
}

func powerCutFacts(r *powercut.Result) (s Section) {
	s.Fact("Workload", "%s; %s media operations", r.Workload, Count(r.Operations))
	s.warn(r.Warnings)
	s.Fact("Torn", "%s programs or writes, %s erases", Count(r.TornPrograms), Count(r.TornErases))
	if u := r.Unflushed; u.Cuts > 0 {
		s.Fact("Unflushed data", "lost by %s cuts: %s on average, %s at most", Count(u.Cuts),
			units.Bytes(float64(u.Sectors)*media.SectorSize/float64(u.Cuts)), units.Bytes(float64(u.MaxSectors)*media.SectorSize))
	} else if r.Allowed == nil || r.Allowed.JudgedSectors > 0 {
		s.Fact("Unflushed data", "none lost")
	}
	if a := r.Allowed; a != nil {
		s.Fact("Left off", "for %s before each power-on", r.OffFor())
		s.Fact("Allowed errors", "%s failed mounts, %s unreadable sectors, %s refused requests",
			Count(a.FailedMounts), Count(a.UnreadableSectors), Count(a.RefusedRequests))
		s.Fact("Read and judged", "%s sectors", Count(a.JudgedSectors))
	}
	if r.MaxMountMs > 0 {
		s.Fact("Ready after", "%s on average, %s at most", micros(1e3*r.MeanMountMs), micros(1e3*r.MaxMountMs))
	}
	if r.PartialChecks > 0 {
		s.Fact("Checked", "whole after %s cuts, and in part after %s", Count(r.WholeChecks), Count(r.PartialChecks))
	} else if r.WholeChecks > 0 {
		s.Fact("Checked", "whole after %s cuts", Count(r.WholeChecks))
	}
	if r.Rechecks > 0 {
		s.Fact("Written on", "and checked again after %s cuts", Count(r.Rechecks))
	}
	if r.RetiredBlocks > 0 {
		s.Fact("Blocks retired", "%s", Count(r.RetiredBlocks))
	}
	return s
}

// byCount returns the keys, the commonest first.
func byCount(counts map[string]int) []string {
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
}

func tally(heading string, counts map[string]int) Table {
	t := Table{Header: []string{heading, "cuts"}, Left: 1}
	for _, name := range byCount(counts) {
		t.Add(name, Count(counts[name]))
	}
	return t
}
