package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// sweepFigure is a column of a sweep's table.
type sweepFigure struct {
	header, key string
	show        func(float64) string // nil for text
	axis        string               // the label of its chart, if it has one
	needs       string               // a figure that must be above zero for this one to mean anything
}

func sweepFigures(command string) []sweepFigure {
	whole := func(x float64) string { return Count(int64(x)) }
	amplification := sweepFigure{
		header: "WA", key: "flash.write_amplification", show: func(x float64) string { return fmt.Sprintf("%.2f", x) },
		axis: "Write amplification", needs: "flash.write_amplification",
	}
	return map[string][]sweepFigure{
		"run": {
			{"MB/s", "mb_per_s", units.Round, "Throughput (MB/s)", ""},
			{"IOPS", "iops", units.Round, "", ""},
			{"read p99", "latency_us.read.p99", micros, "", "host.reads"},
			{"write p99", "latency_us.write.p99", micros, "", "host.writes"},
			amplification,
			{"errors", "host.errors", whole, "", "host.errors"},
			{"mismatches", "verify.mismatches", whole, "", ""},
		},
		"endure": {
			{"used up", "image.used_share", percent, "", ""},
			{"written", "tbw", terabytes, "Writes until the first limit (TB)", ""},
			{"life", "years", years, "", ""},
			{"DWPD", "dwpd", units.Round, "", ""},
			amplification,
			{"limit", "limit", nil, "", ""},
		},
		"powercut": {
			{"cuts", "cuts", whole, "", ""},
			{"violations", "violations", whole, "Cuts that broke a promise", ""},
			{"torn programs", "torn_programs", whole, "", ""},
			{"longest mount", "max_mount_ms", func(ms float64) string { return micros(ms * 1e3) }, "Longest mount (ms)", ""},
		},
	}[command]
}

func (f *sweepFigure) value(figures map[string]string) (float64, bool) {
	x, err := strconv.ParseFloat(figures[f.key], 64)
	return x, err == nil && figures[f.needs] != "0"
}

func (f *sweepFigure) cell(figures map[string]string) string {
	if f.show == nil {
		return figures[f.key]
	}
	if x, ok := f.value(figures); ok {
		return f.show(x)
	}
	return ""
}

// Sweep reports a grid in one table.
func Sweep(r *sweep.Result) *Report {
	figures := make([]map[string]string, len(r.Points))
	for i := range r.Points {
		figures[i] = sweep.Figures(&r.Points[i])
	}
	columns := slices.DeleteFunc(sweepFigures(r.Grid.Command), func(f sweepFigure) bool {
		return !slices.ContainsFunc(figures, func(of map[string]string) bool { return f.cell(of) != "" })
	})
	notes, failed := sweepNotes(r)
	report := &Report{
		Title: sweepTitle(r, failed), Seed: seedRange(&r.Grid), Answer: sweepAnswer(r, figures),
		Sections: []Section{{Table: sweepTable(r, columns, figures)}, notes}, CSV: sweepCSV(r, figures),
	}

	for _, f := range columns {
		if f.axis != "" {
			report.Charts = append(report.Charts, sweepChart(r, &f, figures))
		}
	}
	return report
}

func sweepTitle(r *sweep.Result, failed int) string {
	title := fmt.Sprintf("Sweep of %s: %s points", r.Grid.Command, Count(r.Total))
	if r.Total == 1 {
		title = strings.TrimSuffix(title, "s")
	}
	if r.Shard != sweep.Whole() {
		title += fmt.Sprintf(", of which shard %v has %s", r.Shard, Count(len(r.Points)))
	}
	if failed > 0 {
		title += fmt.Sprintf("; %s failed", Count(failed))
	}
	return title
}

func seedRange(g *sweep.Grid) string {
	if g.Seeds > 1 {
		return fmt.Sprint(g.Seed, " to ", g.Seed+uint64(g.Seeds-1))
	}
	return fmt.Sprint(g.Seed)
}

func sweepTable(r *sweep.Result, columns []sweepFigure, figures []map[string]string) Table {
	t := Table{Header: []string{"drive"}}
	axes := r.Grid.Axes()
	for _, a := range axes {
		t.Header = append(t.Header, a.Name)
	}
	t.Left = len(t.Header)
	t.Header = append(t.Header, "seed")
	for _, f := range columns {
		t.Header = append(t.Header, f.header)
	}
	for i, p := range r.Points {
		row := []string{driveOf(&p)}
		for _, a := range axes {
			row = append(row, cmp.Or(p.Value(a.Name), "-"))
		}
		row = append(row, fmt.Sprint(p.Seed))
		for _, f := range columns {
			row = append(row, cmp.Or(f.cell(figures[i]), "-"))
		}
		t.Add(row...)
	}
	return t
}

func sweepNotes(r *sweep.Result) (notes Section, failed int) {
	var fixed []string
	for _, a := range r.Grid.Settings {
		if len(a.Values) == 1 {
			fixed = append(fixed, "--set "+a.Name+"="+a.Values[0])
		}
	}
	for _, a := range r.Grid.Flags {
		if len(a.Values) == 1 {
			fixed = append(fixed, "--"+a.Name+"="+a.Values[0])
		}
	}
	if len(fixed) > 0 {
		notes.Note("Throughout: %s", strings.Join(fixed, " "))
	}
	if r.Grid.Command == "endure" && len(r.Grid.Images) > 0 {
		notes.Note("The life of an image is what it has left. What it has used up is its most worn block's share of the rating, or a disk's of its nearest limit.")
	}
	for _, p := range r.Points {
		if p.Failed {
			failed++
		}
		if p.Error != "" {
			notes.Note("%s, seed %d, has no result: %s", r.Grid.Describe(&p), p.Seed, p.Error)
		}
	}
	notes.Notes = append(notes.Notes, sweepCaveats(r)...)
	return notes, failed
}

// sweepCaveats says how workloads were changed to fit: once if that was the same everywhere, and otherwise by point.
func sweepCaveats(r *sweep.Result) (caveats []string) {
	var order []string
	where := map[string][]string{}
	for _, p := range r.Points {
		var found struct { // the other commands' results use the same keys
			Trace    *result.Trace `json:"trace"`
			Host     run.Host      `json:"host"`
			Warnings []string      `json:"warnings"`
		}
		if err := json.Unmarshal(p.Result, &found); err != nil {
			continue
		}
		s := adjustments(found.Trace, found.Host.DroppedTrims)
		s.warn(found.Warnings)
		for _, note := range s.Notes {
			if where[note] == nil {
				order = append(order, note)
			}
			where[note] = append(where[note], r.Grid.Describe(&p))
		}
	}
	for _, note := range order {
		if points := where[note]; len(points) < len(r.Points) {
			note = fmt.Sprintf("%s (%s)", note, strings.Join(slices.Compact(points), "; "))
		}
		caveats = append(caveats, note)
	}
	return caveats
}

// sweepCSV has a column for every value that any point's result has outside a list.
func sweepCSV(r *sweep.Result, figures []map[string]string) Table {
	all := map[string]string{}
	for _, of := range figures {
		maps.Copy(all, of)
	}
	for _, key := range []string{"drive", "seed", "schema"} {
		delete(all, key)
	}
	keys := slices.Sorted(maps.Keys(all))
	t := Table{Header: []string{"drive"}}
	hasImages := len(r.Grid.Images) > 0
	if hasImages {
		t.Header = append(t.Header, "image")
	}
	for _, a := range r.Grid.Settings {
		t.Header = append(t.Header, "settings."+a.Name)
	}
	for _, a := range r.Grid.Flags {
		t.Header = append(t.Header, "flags."+a.Name)
	}
	t.Header = slices.Concat(t.Header, []string{"seed", "failed", "error"}, keys)
	axes := slices.Concat(r.Grid.Settings, r.Grid.Flags)
	for i, p := range r.Points {
		row := []string{p.Drive}
		if hasImages {
			row = append(row, p.Image)
		}
		for _, a := range axes {
			row = append(row, p.Value(a.Name))
		}
		row = append(row, fmt.Sprint(p.Seed), fmt.Sprint(p.Failed), p.Error)
		for _, key := range keys {
			row = append(row, figures[i][key])
		}
		t.Add(row...)
	}
	return t
}
