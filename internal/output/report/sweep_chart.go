package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// sweepChart draws a figure against the first axis, or with none against the drives.
func sweepChart(r *sweep.Result, f *sweepFigure, figures []map[string]string) Chart {
	axis := sweep.Axis{Name: "drive"}
	for _, drive := range sweep.Choices(&r.Grid) {
		axis.Values = append(axis.Values, run.Label(drive.Name, drive.Image))
	}
	place := driveOf
	name := func(*sweep.Point) string { return f.header }
	if axes := r.Grid.Axes(); len(axes) > 0 {
		axis = axes[0]
		rest := sweep.Grid{Drives: r.Grid.Drives, Images: r.Grid.Images, Settings: axes[1:]} // what tells the series apart
		place = func(p *sweep.Point) string { return p.Value(axis.Name) }
		name = func(p *sweep.Point) string { return pointName(&rest, p) }
	}
	quantity, _, _ := strings.Cut(f.axis, " (")
	c := Chart{Kind: Bars, Title: quantity + " by " + axis.Name, XLabel: axis.Name, YLabel: f.axis, Categories: axis.Values}
	if r.Grid.Seeds > 1 {
		c.Caption = "Each value is the mean over the seeds."
	}
	var counts [][]float64
	rows := map[string]int{}
	for i, p := range r.Points {
		y, ok := f.value(figures[i])
		if !ok {
			continue
		}
		row, ok := rows[name(&p)]
		if !ok {
			row = len(c.Series)
			rows[name(&p)] = row
			c.Series = append(c.Series, Series{Name: name(&p), Y: make([]float64, len(axis.Values))})
			counts = append(counts, make([]float64, len(axis.Values)))
		}
		for column, value := range axis.Values {
			if at := place(&p); at == value || at == "" { // a drive without the setting is level along it
				c.Series[row].Y[column] += y
				counts[row][column]++
			}
		}
	}
	for row, s := range c.Series {
		for column := range s.Y {
			s.Y[column] /= counts[row][column] // with no point it is NaN, which is not drawn
		}
	}
	sweepLines(&c)
	return c
}

// sweepLines turns bars into lines if their categories are numbers.
func sweepLines(c *Chart) {
	xs, unit := sweepNumbers(c.Categories)
	if len(xs) < 2 {
		return
	}
	order := make([]int, len(xs))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(xs[a], xs[b]) })
	for i, bars := range c.Series {
		line := Series{Name: bars.Name}
		for _, column := range order {
			line.X, line.Y = append(line.X, xs[column]), append(line.Y, bars.Y[column])
		}
		c.Series[i] = line
	}
	c.Kind = Lines
	c.Categories = nil
	c.XLabel += unit
	c.LogX = slices.Min(xs) > 0 && slices.Max(xs) >= 30*slices.Min(xs)
}

// sweepNumbers reads values that are all plain numbers, all percentages or all sizes.
func sweepNumbers(values []string) (xs []float64, unit string) {
	for _, kind := range []struct {
		unit  string
		parse func(string) (float64, error)
	}{
		{"", func(text string) (float64, error) { return strconv.ParseFloat(text, 64) }},
		{" (%)", parsePercent},
		{" (KiB)", parseKiB},
	} {
		xs = xs[:0]
		for _, value := range values {
			if x, err := kind.parse(value); err == nil && !math.IsNaN(x) && !math.IsInf(x, 0) {
				xs = append(xs, x)
			}
		}
		if len(xs) == len(values) {
			return xs, kind.unit
		}
	}
	return nil, ""
}

func parsePercent(text string) (float64, error) {
	ratio, err := units.ParseRatio(text)
	return 100 * ratio, err
}

func parseKiB(text string) (float64, error) {
	size, err := units.ParseSize(text)
	return float64(size) / 1024, err
}
