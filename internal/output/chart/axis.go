package chart

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// extent is the range of some values.
type extent struct {
	low, high float64
	any       bool
}

func (e *extent) add(v float64) {
	if !e.any {
		*e = extent{v, v, true}
	}
	e.low, e.high = min(e.low, v), max(e.high, v)
}

// apply widens the range to round numbers, and gives it to an axis with its ticks.
func (e extent) apply(a *plot.Axis, label string, log bool) plot.ConstantTicks {
	ticks := linearTicks
	if log {
		a.Scale = plot.LogScale{}
		ticks = logTicks
	}
	marks := ticks(e.low, e.high)
	a.Min, a.Max = marks[0].Value, marks[len(marks)-1].Value
	a.Tick.Marker = marks
	a.Label.Text = fit(label, plotHeight+60)
	return marks
}

func linearTicks(low, high float64) (ticks plot.ConstantTicks) {
	if high-low <= 1e-9*math.Abs(high) {
		high = low + max(math.Abs(low)/10, 1)
	}
	step := roundStep((high - low) / 6)
	for i := math.Floor(low/step + 1e-9); i <= math.Ceil(high/step-1e-9); i++ {
		ticks = append(ticks, plot.Tick{Value: i * step, Label: number(i*step, 11)})
	}
	return ticks
}

// roundStep returns the first of 1, 2, 5, 10, ... that is no less than least.
func roundStep(least float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	for _, m := range []float64{1, 2, 5} {
		if m*decade >= least {
			return m * decade
		}
	}
	return 10 * decade
}

// logTicks marks 1, 2 and 5 over a short range, and otherwise whole decades, of which at most 8 have labels.
func logTicks(low, high float64) (ticks plot.ConstantTicks) {
	if high < low*1.01 {
		low, high = low/1.1, high*1.1
	}
	first := int(math.Floor(float64(math.Log10(low)) + 1e-9))
	last := int(math.Ceil(float64(math.Log10(high)) - 1e-9))
	every := (last - first + 6) / 7 // decades between labels
	multiples := []float64{1}
	if high/low < 100 {
		multiples = []float64{1, 2, 5}
	}
	for e := first; e <= last; e++ {
		for _, m := range multiples {
			tick := plot.Tick{Value: m * math.Pow10(e)}
			if (last-e)%every == 0 {
				tick.Label = number(tick.Value, 1)
			}
			if first < -5 && tick.Label != "" {
				tick.Label = power(tick.Value, 1)
			}
			if tick.Value <= low {
				ticks = nil // the axis begins at the last tick that is not above the data
			}
			ticks = append(ticks, tick)
			if tick.Value >= high {
				return ticks
			}
		}
	}
	return ticks
}

// number prints v to so many significant digits, with thousands set apart.
func number(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	if v < 0 {
		return "−" + number(-v, digits)
	}
	if v < 0.99e-5 || v >= 1e8 {
		return power(v, digits)
	}
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', max(digits, int(math.Log10(v))+1), 64), 64)
	whole, rest, point := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + "," + whole[i:]
	}
	if point {
		return whole + "." + rest
	}
	return whole
}

func power(v float64, digits int) string {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits, 64), "e")
	e, _ := strconv.Atoi(exponent)
	return strings.TrimRight(strings.TrimRight(mantissa, "0"), ".") + "e" + strings.Replace(strconv.Itoa(e), "-", "−", 1)
}
