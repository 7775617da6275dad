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

func (c *Chart) barsOf(lanes int) (bars []bar) {
	for row := range c.Categories {
		end, first := 0.0, len(bars)
		for i, s := range c.Series {
			if row >= len(s.Y) || !showable(s.Y[row], c.LogY) {
				continue
			}
			b := bar{series: i, row: -float64(row), to: s.Y[row], last: true}
			if c.Kind == Bars {
				b.row += 0.7 * (0.5 - (float64(i)+0.5)/float64(lanes))
			} else if b.from, b.to = end, end+b.to; len(bars) > first {
				bars[len(bars)-1].last = false
			}
			bars, end = append(bars, b), b.to
		}
	}
	return bars
}

// bars lays out bars or stacks, each with its value at its end.
func (f *figure) bars(c *Chart) bool {
	lanes := 1
	if c.Kind == Bars {
		lanes = len(c.Series)
	}
	bars, used := c.barsOf(lanes), map[int]bool{}
	if len(bars) == 0 {
		return false
	}
	var values extent
	for _, b := range bars {
		used[b.series] = true
		if values.add(b.to); c.LogY {
			values.add(b.to / 1.5) // the shortest bar still has a length
		} else {
			values.add(0)
		}
	}
	ticks := values.apply(&f.X, c.YLabel, c.LogY)
	var names plot.ConstantTicks
	var widest vg.Length
	for row, name := range c.Categories {
		names = append(names, plot.Tick{Value: -float64(row), Label: fit(name, 0.42*width) + " "})
		widest = max(widest, lettering().Width(names[row].Label))
	}
	thin(ticks, width-widest-70)
	rows := len(c.Categories)
	f.Y.Min, f.Y.Max, f.Y.Tick.Marker, f.Y.Tick.Length, f.Y.Width = 0.5-float64(rows), 0.5, names, 0, 0
	f.height = 42 + vg.Length(rows*max(18*lanes, min(34, 200/rows)))
	if lettering().Width(c.XLabel) < f.height-50 {
		f.Y.Label.Text = c.XLabel
	}
	f.Add(valueRoom{}, layer(func(canvas draw.Canvas, x, y func(float64) vg.Length) {
		for _, t := range ticks {
			canvas.StrokeLine2(gridLine, x(t.Value), y(f.Y.Min), x(t.Value), y(f.Y.Max))
		}
		half := 0.35 / float64(lanes)
		for _, b := range bars {
			from := x(max(b.from, f.X.Min))
			canvas.FillPolygon(colour(b.series), box(from, y(b.row-half), x(b.to), y(b.row+half)))
			if b.last {
				canvas.FillText(lettering(), vg.Point{X: max(from, x(b.to)) + 3, Y: y(b.row)}, number(b.to, 3))
			}
		}
	}))
	var shown []int
	for i := range c.Series {
		if used[i] {
			shown = append(shown, i)
		}
	}
	f.legend(c, shown, 10, func(canvas draw.Canvas, i int, at vg.Point) {
		canvas.FillPolygon(colour(i), box(at.X-5, at.Y-5, at.X+5, at.Y+5))
	})
	return true
}

// thin drops every other label, but never zero, if they would not all fit along an axis.
func thin(ticks plot.ConstantTicks, length vg.Length) {
	var widest vg.Length
	for _, t := range ticks {
		widest = max(widest, lettering().Width(t.Label))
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
