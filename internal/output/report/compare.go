package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/experiment/compare"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// Compare reports several drives in one table.
func Compare(c *compare.Result) *Report {
	return &Report{
		Title: c.Runs[0].Workload, Answer: fastest(c), Sections: []Section{{Table: compareTable(c)}, compareNotes(c)},
		Charts: compareCharts(c.Runs), records: records(c.Runs),
	}
}

func compareTable(c *compare.Result) Table {
	t := Table{Header: []string{"drive", "MB/s", "IOPS"}, Left: 1}
	reads := slices.ContainsFunc(c.Runs, func(r *run.Result) bool { return r.Host.Reads > 0 })
	writes := slices.ContainsFunc(c.Runs, func(r *run.Result) bool { return r.Host.Writes > 0 })
	if reads {
		t.Header = append(t.Header, "read p50", "p99", "p99.9")
	}
	if writes {
		t.Header = append(t.Header, "write p50", "p99", "p99.9")
	}
	t.Header = append(t.Header, "energy", "wear")
	percentiles := func(l run.Latency) []string { return []string{micros(l.P50), micros(l.P99), micros(l.P999)} }
	for _, r := range c.Runs {
		row := []string{r.Label(), units.Round(r.MBPerSecond), units.Round(r.IOPS)}
		if reads {
			row = append(row, percentiles(r.Latency.Read)...)
		}
		if writes {
			row = append(row, percentiles(r.Latency.Write)...)
		}
		t.Add(append(row, units.Round(r.Joules)+" J", briefWear(r))...)
	}
	return t
}

func compareNotes(c *compare.Result) (notes Section) {
	for _, r := range c.Runs {
		if r.Host.Errors > 0 {
			notes.Note("%s: %s errors; the first: %s.", r.Label(), Count(r.Host.Errors), r.Host.FirstError)
		}
		if r.Verify != nil {
			notes.Note("%s: %s sectors verified, %s mismatches.", r.Label(), Count(r.Verify.Sectors), Count(r.Verify.Mismatches))
		}
		if r.Host.DroppedTrims > 0 {
			notes.Note("%s takes no trims, so %s were dropped.", r.Label(), Count(r.Host.DroppedTrims))
		}
		notes.otherFirmware(r)
	}
	notes.warn(compareWarnings(c.Runs))
	if c.Bytes > 0 {
		notes.Note("Every drive got the same requests, within its first %s.", units.Bytes(float64(c.Bytes)))
		notes.Notes = append(notes.Notes, adjustments(c.Runs[0].Trace, 0).Notes...)
	} else {
		notes.Note("The requests were fitted to each drive's own capacity.")
	}
	notes.startingStates(c.Runs)
	return notes
}

// startingStates says how the SSDs began.
func (s *Section) startingStates(runs []*run.Result) {
	ssds := slices.DeleteFunc(slices.Clone(runs), func(r *run.Result) bool { return r.Flash == nil })
	if len(ssds) == 0 {
		return
	}
	const legend = "WA is write amplification."
	asFound := slices.ContainsFunc(ssds, func(r *run.Result) bool { return r.Precondition == run.AsFound })
	other := slices.IndexFunc(ssds, func(r *run.Result) bool { return r.Precondition != run.AsFound })
	if other < 0 {
		s.Note("Each SSD began as its image was. %s", legend)
		return
	}
	state := ssds[other].Precondition
	if asFound {
		s.Note("An image began as it was, and a new SSD %s (--precondition %s). %s", states[state], state, legend)
		return
	}
	s.Note("The SSDs began %s (--precondition %s). %s", states[state], state, legend)
}

func fastest(c *compare.Result) string {
	bySpeed := func(a, b *run.Result) int { return cmp.Compare(a.MBPerSecond, b.MBPerSecond) }
	best, worst := slices.MaxFunc(c.Runs, bySpeed), slices.MinFunc(c.Runs, bySpeed)
	high, low := units.Round(best.MBPerSecond), units.Round(worst.MBPerSecond)
	if high == low {
		return fmt.Sprintf("Every drive does %s MB/s%s.", high, caveat(c.Failed()))
	}
	return fmt.Sprintf("%s is fastest at %s MB/s, and %s slowest at %s MB/s%s.", best.Label(), high, worst.Label(), low, caveat(c.Failed()))
}

func briefWear(r *run.Result) string {
	if r.Flash != nil {
		return fmt.Sprintf("%s erases, WA %.2f", Count(r.Flash.Erases), r.Flash.WriteAmplification)
	}
	if r.Disk == nil {
		return "none"
	}
	return fmt.Sprintf("%s seeks, %s loads", Count(r.Disk.Seeks), Count(r.Disk.LoadCycles))
}

// compareWarnings gives a warning that all runs share once, and any other with the name of its drive.
func compareWarnings(runs []*run.Result) (warnings []string) {
	for i, r := range runs {
		for _, text := range r.Warnings {
			lacks := func(other *run.Result) bool { return !slices.Contains(other.Warnings, text) }
			if slices.ContainsFunc(runs, lacks) {
				warnings = append(warnings, r.Label()+": "+text)
			} else if i == 0 {
				warnings = append(warnings, text)
			}
		}
	}
	return warnings
}
