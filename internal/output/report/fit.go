package report

import (
	"fmt"
	"strings"

	"github.com/ssdsim/ssdsim/internal/experiment/fit"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// Fit sets each figure of a data sheet beside what the fitted profile does. Its commands call the profile file.
func Fit(r *fit.Result, file string) *Report {
	if len(r.Rows) == 0 {
		return &Report{Title: fmt.Sprintf("No rate or TBW was given, so nothing is fitted. All else is assumed to be as in %s.", r.Base)}
	}
	t := Table{Header: []string{"figure", "conditions", "fitted", "data sheet", "simulated", "off", ""}, Left: 3}
	commands := Section{Title: "To repeat a figure:"}
	var misses Section
	for _, row := range r.Rows {
		fitted := "nothing"
		if row.Setting != "" {
			fitted = row.Setting + " = " + row.Value
		}
		verdict := "ok"
		if !row.Met() {
			verdict = "MISS"
			misses.Note("The %s is not met: %s.", row.Figure, row.Why)
		}
		t.Add(row.Figure, row.Conditions, fitted, units.Round(row.Stated)+" "+row.Unit, units.Round(row.Simulated)+" "+row.Unit,
			fmt.Sprintf("%+.1f%%", 100*row.Off()), verdict)
		commands.Fact(row.Figure, "ssdsim %s --drive %s%s", row.Verb, run.Quote(file), row.Flags)
	}
	title := fmt.Sprintf("%d of %d figures are met within %.0f%%. What is neither stated nor fitted is assumed, mostly as in %s.",
		len(r.Rows)-r.Missed(), len(r.Rows), 100*fit.Tolerance, r.Base)
	return &Report{Title: title, Sections: []Section{{Table: t}, misses, {Notes: r.Notes}, commands}}
}

// FittedProfile returns the profile's file, with the report of its fit as the head comment.
func FittedProfile(r *fit.Result, file string) []byte {
	var text strings.Builder
	_ = Fit(r, file).WriteText(&text) // a Builder does not fail
	var out []byte
	for line := range strings.Lines(text.String()) {
		out = fmt.Appendln(out, strings.TrimSpace("# "+line))
	}
	return append(out, r.Profile...)
}
