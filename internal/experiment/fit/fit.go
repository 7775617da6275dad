// Package fit makes a profile that meets the figures of a data sheet, by simulating.
package fit

import (
	"context"
	"math"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// Tolerance is how far a figure may be off and still count as met.
const Tolerance = 0.05

// Result is a fitted profile, and how well it meets each figure.
type Result struct {
	Base    string // the built-in drive that has all other values
	Rows    []Row
	Notes   []string
	Profile []byte // the text of its file
}

// Row is one figure of the data sheet.
type Row struct {
	Figure, Unit      string
	Stated, Simulated float64
	Setting, Value    string // what was fitted to it, if anything
	Conditions        string
	Verb, Flags       string // of the command that repeats it, apart from --drive
	Why               string // it is not met, if so
}

// Off returns the error as a share of the stated figure.
func (r *Row) Off() float64 { return r.Simulated/r.Stated - 1 }

// Met reports whether the figure is within the tolerance.
func (r *Row) Met() bool { return math.Abs(r.Off()) <= Tolerance }

// Missed returns the number of figures that are not met.
func (r *Result) Missed() (n int) {
	for _, row := range r.Rows {
		if !row.Met() {
			n++
		}
	}
	return n
}

// Run fits a profile to the sheet. A figure that cannot be met is not an error: its row says why.
func Run(ctx context.Context, sheet Sheet, progress run.Progress) (*Result, error) {
	start, err := sheet.firstDesign()
	if err != nil {
		return nil, err
	}
	p, err := start.load()
	if err != nil {
		return nil, err
	}
	if err := sheet.checkLife(ctx, p); err != nil {
		return nil, err
	}

	s := newSearch(&sheet, p, progress)
	best, err := s.fitRates(ctx, start)
	if err != nil {
		return nil, err
	}
	result := &Result{Base: best.base.Name}
	if result.Rows, err = s.verify(ctx, best); err != nil {
		return nil, err
	}
	if sheet.TBW > 0 {
		if err := sheet.fitLife(ctx, best, result, progress); err != nil {
			return nil, err
		}
	}
	for i := range result.Rows {
		best.conclude(&result.Rows[i])
	}
	result.Profile = best.file()
	return result, nil
}
