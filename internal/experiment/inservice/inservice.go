// Package inservice finds a real drive's rate of writing, write amplification and life left from its SMART report.
//
// Neither an attribute's name nor a standard log is believed on its own word: real drives get both wrong.
// Each figure is held against the others, and one that cannot be known is left out with the reason.
package inservice

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/smartctl"
)

// The keys of a result's Unknown.
const (
	Rate          = "rate"
	Amplification = "write_amplification"
	Life          = "life"
)

// assessment is a result in the making.
type assessment struct {
	result.InService
	report *smartctl.Report
	layout layout
	faults fault

	// Why the hours, the host's bytes and the wear are unknown, if they are.
	noHours, noWrites, noWear error
}

// Assess interprets a report. If bytesPerDay is not 0, it replaces the past rate in the years left.
// If years is not 0, the result has a verdict on lasting that much longer.
// It is an error if the drive is a disk, if nothing can be told, or if a verdict cannot be.
func Assess(report *smartctl.Report, bytesPerDay, years float64) (*result.InService, error) {
	if !(years >= 0) || math.IsInf(years, 0) {
		return nil, fmt.Errorf("%v is not a number of years", years)
	}
	a := &assessment{report: report, layout: layoutOf(report), faults: faultsOf(report)}
	a.InService = result.InService{
		Schema:             run.Schema,
		Drive:              report.Model,
		Capacity:           report.Capacity,
		Failing:            report.Failing,
		PlannedBytesPerDay: bytesPerDay,
		YearsWanted:        years,
		Unknown:            map[string]string{},
	}
	if isDisk(report) {
		return nil, fmt.Errorf("%s is a hard disk, which writing does not wear out; only an SSD's report tells a life", a.name())
	}
	a.noHours = a.findHours()
	used, err := a.findWear()
	a.noWear = err
	a.noWrites = a.findWrites()
	a.checkWearAgainstWrites()

	a.explain(Rate, a.findRate())
	a.explain(Amplification, a.findAmplification())
	a.explain(Life, a.findLife(used))
	if a.BytesWritten == nil && a.PercentUsed == nil && a.WriteAmplification == 0 {
		return nil, a.nothingKnown()
	}
	a.warnOfTheReport()
	if years > 0 {
		if err := a.judge(); err != nil {
			return nil, fmt.Errorf("whether %s lasts %g more years cannot be told: %w", a.name(), years, err)
		}
	}
	return &a.InService, nil
}

func (a *assessment) name() string { return cmp.Or(a.Drive, "the drive") }

func (a *assessment) explain(what string, why error) {
	if why != nil {
		a.Unknown[what] = why.Error()
	}
}

func (a *assessment) warn(format string, args ...any) {
	a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
}

func (a *assessment) use(sources ...result.AttributeUsed) {
	for _, s := range sources {
		if !slices.Contains(a.AttributesUsed, s) {
			a.AttributesUsed = append(a.AttributesUsed, s)
		}
	}
}

func (a *assessment) findRate() error {
	if err := cmp.Or(a.noWrites, a.noHours); err != nil {
		return err
	}
	a.BytesPerDay = new(*a.BytesWritten * 24 / *a.PowerOnHours)
	return nil
}

func (a *assessment) warnOfTheReport() {
	const week = 7 * 24
	if a.PowerOnHours != nil && *a.PowerOnHours < week {
		a.warn("the drive has been on for less than a week, so its installation may account for most of its writes")
	}
	if a.report.MayBeCut {
		a.warn("the report ends in a figure with no line ending, so check that it was not cut short")
	}
	if a.Drive == "" && len(a.report.Attributes) > 0 {
		a.warn("the report names no model, and smartctl misnames the attributes of some; smartctl -x gives a safer answer")
	}
}

var (
	errNoWrites = errors.New("no count of the host's writes has a known unit")
	errNoWear   = errors.New("no figure of wear has a known meaning")
)

func (a *assessment) nothingKnown() error {
	var text strings.Builder
	if errors.Is(a.noWrites, errNoWrites) && errors.Is(a.noWear, errNoWear) {
		fmt.Fprintf(&text, "the attribute layout of %s is unknown, and units differ between makers even under one name", a.name())
	} else {
		fmt.Fprintf(&text, "nothing can be told of %s: %v, and %v", a.name(), a.noWrites, a.noWear)
	}
	if a.Failing {
		text.WriteString(".\nThe drive reports that it is failing")
	}
	if a.report.Log.Name == "" {
		text.WriteString(".\nsmartctl -x adds the standard Device Statistics log, if the drive keeps one")
	}
	if len(a.report.Attributes) > 0 {
		text.WriteString(".\nThe attributes are:")
	}
	for _, attr := range a.report.Attributes {
		fmt.Fprintf(&text, "\n  %3d %s", attr.ID, attr.Name)
	}
	return errors.New(text.String())
}

// isDisk goes by the motor's attributes if the drive is too old to state a rate of rotation.
// Early SSDs list some of those too, but leave them at 0.
func isDisk(r *smartctl.Report) bool {
	if r.RPM > 0 || r.SolidState {
		return r.RPM > 0
	}
	spinUp, _ := findCount(r, key{3, "Spin_Up_Time"})
	loads, _ := findCount(r, key{193, "Load_Cycle_Count"})
	seeks, _ := findCount(r, key{7, "Seek_Error_Rate"})
	return spinUp.n > 0 || loads.n > 0 || seeks.n > 0
}
