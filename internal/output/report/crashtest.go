package report

import (
	"fmt"

	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// CrashTest reports a campaign against the user's program, or the replay of one failure.
func CrashTest(r *crashtest.Result) *Report {
	verdict := "passed after all " + Count(r.Cuts) + " power cuts"
	switch {
	case r.Cuts == 1 && r.Failed():
		verdict = "failed after the power cut"
	case r.Cuts == 1:
		verdict = "passed after the power cut"
	case r.Failed():
		verdict = fmt.Sprintf("failed after %s of %s power cuts", Count(r.Violations), Count(r.Cuts))
	}
	report := &Report{
		Title: fmt.Sprintf("On %s, the check %s.", r.Drive, verdict), Seed: fmt.Sprint(r.Seed), Charts: cutCharts(r.Where, r.Kinds),
	}
	if r.Requests > 0 {
		var s Section
		s.Fact("Workload", "%s requests, %s written, %s lines printed",
			Count(r.Requests), units.Bytes(float64(r.BytesWritten)), Count(r.Lines))
		s.Fact("Torn", "%s programs or writes, %s erases", Count(r.TornPrograms), Count(r.TornErases))
		if r.Unreadable > 0 {
			s.Fact("Unreadable sectors", "met after %s cuts, of which %s failed", Count(r.Unreadable), Count(r.UnreadableViolations))
		}
		s.Fact("Drive ready after", "%s at most", micros(1e3*r.MaxMountMs))
		s.warn(r.Warnings)
		report.Sections = []Section{s, {Table: tally("Cuts fell", r.Where)}, {Table: tally("Violation", r.Kinds)}}
	}
	for _, v := range r.Examples {
		report.Sections = append(report.Sections, failedCheck(v))
	}
	return report
}

func failedCheck(v crashtest.Violation) Section {
	s := Section{Title: fmt.Sprintf("Cut %d, %s: %s", v.Cut, v.Where, v.Kind)}
	s.Fact("Lines printed", "%s", Count(v.Lines))
	s.Fact("Why", "%s", v.Detail)
	if v.Unreadable {
		s.Fact("Drive", "has sectors that cannot be read")
	}
	label := "Check said"
	for _, line := range v.Said {
		s.Fact(label, "%s", line)
		label = ""
	}
	s.Fact("Replay", "%s", v.Command)
	return s
}
