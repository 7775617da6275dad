package report

import (
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/experiment/validate"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// Validate sets each simulated figure beside the published one.
func Validate(v *validate.Result) *Report {
	t := Table{Header: []string{"drive", "figure", "kind", "published", "simulated", "off", ""}, Left: 3}
	commands := Section{Title: "To repeat a figure:"}
	var gaps Section
	within := 0
	for _, r := range v.Rows {
		published, verdict := units.Round(r.Published), "ok"
		if r.Range != nil {
			published = units.Round(r.Range[0]) + "-" + units.Round(r.Range[1])
		}
		switch {
		case r.OK:
			within++
		case r.Gap == "":
			verdict = "MISS"
		default:
			i := slices.IndexFunc(gaps.Facts, func(f [2]string) bool { return f[1] == r.Gap })
			if i < 0 {
				i = len(gaps.Facts)
				gaps.Fact(fmt.Sprintf("gap %d", i+1), "%s", r.Gap)
			}
			verdict = gaps.Facts[i][0]
		}
		t.Add(r.Drive, r.Figure, r.Kind, published+" "+r.Unit, units.Round(r.Simulated)+" "+r.Unit,
			fmt.Sprintf("%+.1f%%", 100*r.Off), verdict)
		if r.Command != "" {
			commands.Fact(r.Figure, "%s", r.Command)
		}
	}
	answer := fmt.Sprintf("%d of %d figures are within tolerance.", within, len(v.Rows))
	if len(commands.Facts) == 0 {
		commands.Title = ""
	}
	return &Report{
		Title: answer + " A fitted figure shows that the model can meet it; only a predicted one tests the model.", Answer: answer,
		Sections: []Section{{Table: t}, gaps, {Notes: v.Notes}, commands}, Charts: validateCharts(v.Rows), records: records(v.Rows),
	}
}
