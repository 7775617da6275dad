package report

import (
	"fmt"
	"strings"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// CrashTest reports a campaign against the user's program, or the replay of one failure.
func CrashTest(r *crashtest.Result) *Report {
	report := &Report{Title: crashVerdict(r), Seed: fmt.Sprint(r.Seed)}
	switch {
	case r.States > 0:
		report.Sections = []Section{searchFacts(r)}
	case r.Requests > 0:
		report.Charts = cutCharts(r.Where, r.Kinds)
		report.Sections = []Section{cutFacts(r), {Table: tally("Cuts fell", r.Where)}, {Table: tally("Violation", r.Kinds)}}
	}
	for i, v := range r.Examples {
		report.Sections = append(report.Sections, exampleSection(i+1, v, r.States))
	}
	report.Sections = append(report.Sections, causesLeftOut(r))
	return report
}

// crashVerdict keeps what the file system or the drive did apart from what the check found.
func crashVerdict(r *crashtest.Result) string {
	all, of := "after all "+Count(r.Cuts)+" power cuts", "after %s of "+Count(r.Cuts)+" power cuts"
	if r.States > 0 {
		all, of = "in all "+Count(r.States)+" states", "in %s of "+Count(r.States)+" states"
	}
	share := func(n int) string {
		if r.Cuts == 1 {
			return "after the power cut"
		}
		return fmt.Sprintf(of, Count(n))
	}
	var clauses []string
	add := func(what string, n int) {
		if n > 0 {
			clauses = append(clauses, what+" "+share(n))
		}
	}
	add("the check failed", r.Kinds[crashtest.CheckFailed]+r.Kinds[crashtest.CheckHung])
	add("the file system was damaged", r.Kinds[crashtest.DamagedFileSystem]+r.Kinds[crashtest.NoFileSystem])
	add("the drive did not start", r.Kinds[crashtest.NoDrive])
	switch {
	case r.Failed():
	case r.Cuts == 1:
		clauses = []string{"the check passed after the power cut"}
	default:
		clauses = []string{"the check passed " + all}
	}
	return fmt.Sprintf("On %s, %s.", r.Drive, strings.Join(clauses, ", and "))
}

// counted gives a number with its noun, as "1 line" or "2 lines".
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

func workloadFacts(r *crashtest.Result) (s Section) {
	what := "request"
	if r.Drive == crashtest.Posix {
		what = "file operation"
	}
	written := units.Bytes(float64(r.BytesWritten))
	if r.BytesWritten < 1000 {
		written = counted(int(r.BytesWritten), "byte")
	}
	s.Fact("Workload", "%s, %s written, %s printed", counted(r.Requests, what), written, counted(r.Lines, "line"))
	if r.CutsInRecovery > 0 {
		s.Fact("Recovery", "%s more", counted(r.CutsInRecovery, "cut"))
	}
	if r.Unreadable > 0 {
		s.Fact("Unreadable sectors", "met after %s cuts, of which %s failed", Count(r.Unreadable), Count(r.UnreadableViolations))
	}
	if r.Repairs > 0 {
		s.Fact("Full repair", "needed after %s that tore the file system's own records", counted(r.Repairs, "cut"))
	}
	s.warn(r.Warnings)
	return s
}

func cutFacts(r *crashtest.Result) Section {
	s := workloadFacts(r)
	s.Fact("Torn", "%s programs or writes, %s erases", Count(r.TornPrograms), Count(r.TornErases))
	s.Fact("Drive ready after", "%s at most", micros(1e3*r.MaxMountMs))
	s.Note("One drive loses data in only some of the ways that are allowed. --drive worst-case and --fs posix try the others, and explain a failure.")
	return s
}

func searchFacts(r *crashtest.Result) Section {
	coverage := map[string]string{
		crashstate.Everything.String():      "that is all that a cut can leave",
		crashstate.WholeOperations.String(): "they are every subset of whole operations, and some of the ways to tear one",
		crashstate.Sample.String():          "a cut can leave more, and --cuts with a larger number may find others",
	}
	s := workloadFacts(r)
	s.Fact("States", "%s distinct; %s", Count(r.States), coverage[r.Coverage])
	if r.FS != "" {
		s.Note("These are the states of the requests that the file system happened to make. It may make others, and --fs posix covers those.")
	}
	if r.Lines == 0 {
		s.Note("The workload printed no line, so the check could not tell whether anything was promised and then lost.")
	}
	return s
}

// exampleSection shows a failure as a numbered cause if it has been explained, and otherwise as a failed check.
func exampleSection(number int, v crashtest.Violation, states int) Section {
	if v.Explanation == "" {
		return failedCheck(v)
	}
	s := Section{Title: fmt.Sprintf("Cause %d, in %s of %s states: %s", number, Count(v.States), Count(states), v.Kind), Steps: v.Steps}
	s.Fact("Why", "%s", explanation(v))
	s.failureFacts(v, "Result")
	return s
}

func explanation(v crashtest.Violation) string {
	if v.InRecovery {
		return "A second cut fell in the recovery. " + v.Explanation
	}
	return v.Explanation
}

func failedCheck(v crashtest.Violation) Section {
	again := ""
	if v.InRecovery {
		again = ", and again in the recovery"
	}
	s := Section{Title: fmt.Sprintf("Cut %d, %s%s: %s", v.Cut, v.Where, again, v.Kind)}
	s.Fact("Lines printed", "%s", Count(v.Lines))
	s.failureFacts(v, "Why")
	return s
}

func (s *Section) failureFacts(v crashtest.Violation, detailLabel string) {
	s.Fact(detailLabel, "%s", v.Detail)
	if v.Unreadable {
		s.Fact("Drive", "has sectors that cannot be read")
	}
	label := "Check said"
	for _, line := range v.Said {
		s.Fact(label, "%s", line)
		label = ""
	}
	s.Fact("Replay", "%s", v.Command)
}

func causesLeftOut(r *crashtest.Result) (s Section) {
	if more := r.Causes - len(r.Examples); more > 0 {
		s.Note("Not shown: %s.", counted(more, "rarer cause"))
	}
	if r.Unexplained > 0 {
		s.Note("Not shrunk, and like none of these causes: %s. Mend these, and run again.", counted(r.Unexplained, "failing state"))
	}
	return s
}
