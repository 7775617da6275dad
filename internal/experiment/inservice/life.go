package inservice

import (
	"errors"
	"fmt"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// findLife carries the wear so far on, in a straight line, to 100 %.
func (a *assessment) findLife(w wear) error {
	switch {
	case a.noWear != nil:
		return a.noWear
	case w.used >= 100:
		a.TBLeft = new(0.0)
		a.YearsLeft = new(0.0)
		return nil
	case a.Failing:
		return errors.New("the drive reports that it is failing, whatever its wear")
	}
	// Up to 1 % may be the first erase, rounded up. That bounds the life only from below.
	hasCentre := w.used > 1
	hasHigh := hasCentre && w.least > 0
	var span result.InServiceRange
	if a.BytesWritten != nil && *a.BytesWritten > 0 {
		tb := *a.BytesWritten / 1e12
		a.Range = &span
		span.LowTBW = tb * 100 / min(w.most, 100)
		if hasCentre {
			a.TBW = tb * 100 / w.used
			a.TBLeft = new(tb * leftPerUsed(w.used))
		}
		if hasHigh {
			span.HighTBW = tb * 100 / w.least
		}
	}
	age, step, err := a.age()
	if err != nil {
		return err
	}
	a.Range = &span
	span.LowYearsLeft = new(age * leftPerUsed(w.most))
	if hasCentre {
		a.YearsLeft = new(age * leftPerUsed(w.used))
	}
	if hasHigh {
		span.HighYearsLeft = new((age + step) * leftPerUsed(w.least))
	}
	return nil
}

// leftPerUsed is the life left as a multiple of that used.
func leftPerUsed(percent float64) float64 { return max(100-percent, 0) / percent }

// age is the years that the wear so far takes at the rate to come, and how much more rounding may hide.
func (a *assessment) age() (years, step float64, err error) {
	switch {
	case a.PlannedBytesPerDay == 0 && a.noHours != nil:
		return 0, 0, a.noHours
	case a.PlannedBytesPerDay == 0:
		return *a.PowerOnHours / hoursPerYear, 1 / hoursPerYear, nil
	case a.noWrites != nil:
		return 0, 0, fmt.Errorf("another rate cannot be applied, since %w", a.noWrites)
	case *a.BytesWritten == 0:
		return 0, 0, errors.New("nothing has been written yet")
	}
	days := *a.BytesWritten / a.PlannedBytesPerDay
	return days * 24 / hoursPerYear, 0, nil
}

func (a *assessment) judge() error {
	switch {
	case a.Failing:
		a.Verdict = "fail"
	case a.Unknown[Life] != "":
		return errors.New(a.Unknown[Life])
	case a.Range != nil && *a.Range.LowYearsLeft >= a.YearsWanted:
		a.Verdict = "pass"
	case a.YearsLeft == nil:
		return fmt.Errorf("it is too little worn to show more than that it lasts at least %s years", units.Round(*a.Range.LowYearsLeft))
	case *a.YearsLeft >= a.YearsWanted:
		a.Verdict = "marginal"
	default:
		a.Verdict = "fail"
	}
	return nil
}
