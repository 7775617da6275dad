package chart

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// bar is one rectangle, in the units of the axes. Rows count down from 0.
type bar struct {
	series   int
	row      float64
	from, to float64
	last     bool // of its stack, and so followed by its value
}

// barsOf returns the rectangles, of which so many stand side by side in each row.
func (c *Chart) barsOf(perRow int) (bars []bar) {
	for row := range c.Categories {
		first := len(bars) // of this row
		for i, s := range c.Series {
			if row >= len(s.Y) || !showable(s.Y[row], c.LogY) {
				continue
			}
			b := bar{series: i, row: -float64(row), to: s.Y[row], last: true}
			if c.Kind == Bars {
				b.row += float64(0.7 * (0.5 - (float64(i)+0.5)/float64(perRow)))
			} else if len(bars) > first {
				below := &bars[len(bars)-1]
				below.last = false
				b.from = below.to
				b.to += below.to
			}
			bars = append(bars, b)
		}
	}
	return bars
}

// bars lays out bars or stacks, each with its value at its end.
func (f *figure) bars(c *Chart) bool {
	perRow := 1
	if c.Kind == Bars {
		perRow = len(c.Series)
	}
	bars := c.barsOf(perRow)
	if len(bars) == 0 {
		return false
	}
	ticks := valueRange(bars, c.LogY).apply(&f.X, c.YLabel, c.LogY)
	namesWidth := f.categoryAxis(c, perRow)
	thin(ticks, width-namesWidth-70)
	f.Add(valueRoom{}, layer(func(canvas draw.Canvas, x, y func(float64) vg.Length) {
		for _, t := range ticks {
			canvas.StrokeLine2(gridLine, x(t.Value), y(f.Y.Min), x(t.Value), y(f.Y.Max))
		}
		half := 0.35 / float64(perRow)
		for _, b := range bars {
			from := x(max(b.from, f.X.Min))
			canvas.FillPolygon(colour(b.series), box(from, y(b.row-half), x(b.to), y(b.row+half)))
			if b.last {
				canvas.FillText(textStyle(), vg.Point{X: max(from, x(b.to)) + 3, Y: y(b.row)}, number(b.to, 3))
			}
		}
	}))
	var shown []int
	for i := range c.Series {
		if slices.ContainsFunc(bars, func(b bar) bool { return b.series == i }) {
			shown = append(shown, i)
		}
	}
	f.legend(c, shown, 10, func(canvas draw.Canvas, i int, at vg.Point) {
		canvas.FillPolygon(colour(i), box(at.X-5, at.Y-5, at.X+5, at.Y+5))
	})
	return true
}

// valueRange returns what the axis must cover for every bar to have a length.
func valueRange(bars []bar, log bool) (values extent) {
	for _, b := range bars {
		values.add(b.to)
		if log {
			values.add(b.to / 1.5)
		} else {
			values.add(0)
		}
	}
	return values
}

// categoryAxis names the rows and makes the figure high enough for them. It returns the width of the names.
func (f *figure) categoryAxis(c *Chart, perRow int) (widest vg.Length) {
	var names plot.ConstantTicks
	for row, name := range c.Categories {
		names = append(names, plot.Tick{Value: -float64(row), Label: fit(name, 0.42*width) + " "})
		widest = max(widest, textStyle().Width(names[row].Label))
	}
	rows := len(c.Categories)
	f.Y.Min, f.Y.Max = 0.5-float64(rows), 0.5
	f.Y.Tick.Marker = names
	f.Y.Tick.Length, f.Y.Width = 0, 0 // names alone, with no line
	f.height = 42 + vg.Length(rows*max(18*perRow, min(34, 200/rows)))
	if textStyle().Width(c.XLabel) < f.height-50 {
		f.Y.Label.Text = c.XLabel
	}
	return widest
}

// thin drops every other label, but never zero, if they would not all fit along an axis.
func thin(ticks plot.ConstantTicks, length vg.Length) {
	var widest vg.Length
	for _, t := range ticks {
		widest = max(widest, textStyle().Width(t.Label))
	}
	if (widest+4)*vg.Length(len(ticks)-1) > length && len(ticks) <= 8 {
		zero := max(slices.IndexFunc(ticks, func(t plot.Tick) bool { return t.Value == 0 }), 0)
		for i := 1 - zero%2; i < len(ticks); i += 2 {
			ticks[i].Label = ""
		}
	}
}

// valueRoom keeps space for the value of a bar that reaches the end of the axis.
type valueRoom struct{}

func (valueRoom) Plot(draw.Canvas, *plot.Plot) {}

func (valueRoom) GlyphBoxes(*plot.Plot) []plot.GlyphBox {
	return []plot.GlyphBox{{X: 1, Y: 0.5, Rectangle: vg.Rectangle{Max: vg.Point{X: 40, Y: 1}}}}
}
