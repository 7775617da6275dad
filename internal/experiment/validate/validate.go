// Package validate measures published figures on the simulated drives, through their front ends.
package validate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// The kinds of row.
const (
	Fitted    = "fitted"    // some parameter was set from this figure
	Predicted = "predicted" // none was
)

// Row is one figure of one drive.
type Row struct {
	Drive     string      `json:"drive"`
	Figure    string      `json:"figure"`
	Unit      string      `json:"unit"`
	Published float64     `json:"published"` // of a range, the nearest value in it
	Range     *[2]float64 `json:"published_range,omitempty"`
	Simulated float64     `json:"simulated"`
	Off       float64     `json:"off"` // simulated over published, less one
	Tolerance float64     `json:"tolerance"`
	Kind      string      `json:"kind"`
	OK        bool        `json:"ok"`
	Gap       string      `json:"gap,omitempty"` // the known reason why it is not ok
	Command   string      `json:"command"`
}

// Result is all the rows.
type Result struct {
	Schema int      `json:"schema"`
	Rows   []Row    `json:"rows"`
	Notes  []string `json:"notes,omitempty"` // on rows that were left out
}

// Failed reports whether a figure is out of tolerance for no known reason.
func (r *Result) Failed() bool {
	return slices.ContainsFunc(r.Rows, func(row Row) bool { return !row.OK && row.Gap == "" })
}

// method measures a figure, and returns the command that repeats it if there is one.
type method func(ctx context.Context, s *Subject) (value float64, command string, err error)

// Run measures every published figure of the subjects, in parallel.
func Run(ctx context.Context, subjects []Subject, progress run.Progress) (*Result, error) {
	type task struct {
		*Subject
		figure
	}
	var tasks []task
	var notes []string
	for i := range subjects {
		s := &subjects[i]
		if err := s.load(); err != nil {
			return nil, err
		}
		note := leftOut(s)
		if note != "" && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
		if note != "" && s.optional {
			continue
		}
		figures, err := figuresOf(s)
		if err != nil {
			return nil, err
		}
		for _, f := range figures {
			tasks = append(tasks, task{s, f})
		}
	}
	result := &Result{Schema: run.Schema, Rows: make([]Row, len(tasks)), Notes: notes}
	shares := run.NewShares(progress, "validating", len(tasks))
	return result, parallel.Each(ctx, len(tasks), func(ctx context.Context, i int) (err error) {
		defer shares.Done(i)
		if result.Rows[i], err = tasks[i].measure(ctx, *tasks[i].Subject); err != nil {
			return fmt.Errorf("%s, %s: %w", tasks[i].label(), tasks[i].figure.Name, err)
		}
		return nil
	})
}

func (f *figure) measure(ctx context.Context, s Subject) (row Row, err error) {
	if len(f.Set) > 0 {
		s.Settings = slices.Concat(s.Settings, f.Set)
		if s.profile, err = profile.Load(s.Name, s.Settings...); err != nil {
			return row, err
		}
	}
	unit, measure := f.method()
	row = Row{Drive: s.label(), Figure: f.Name, Unit: unit, Kind: f.Kind, Tolerance: f.Tolerance}
	if row.Simulated, row.Command, err = measure(ctx, &s); err != nil {
		return row, err
	}
	f.judge(&row)
	return row, nil
}

// defaultTolerances go by the kind of figure.
var defaultTolerances = map[string]float64{Fitted: 0.05, Predicted: 0.2}

// judge compares a row's simulated value with the published one.
func (f *figure) judge(row *Row) {
	row.Tolerance = cmp.Or(f.Tolerance, defaultTolerances[f.Kind])
	low, high := f.published[0], f.published[len(f.published)-1]
	row.Published = min(max(row.Simulated, low), high)
	if low != high {
		row.Range = &[2]float64{low, high}
	}
	row.Off = row.Simulated/row.Published - 1
	row.OK = math.Abs(row.Off) <= row.Tolerance
	if !row.OK {
		row.Gap = f.Gap
	}
}
