package chart

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const shades = 32

// heatMap lays out a row of cells for each series, under a colour scale.
func (f *figure) heatMap(c *Chart) bool {
	var xs, zs extent
	var names plot.ConstantTicks
	cell := 1.0
	rows := len(c.Series)
	for row, s := range c.Series {
		if len(s.X) > 1 && showable(s.X[1]-s.X[0], true) {
			cell = s.X[1] - s.X[0]
		}
		for j := range min(len(s.X), len(s.Y)) {
			if showable(s.X[j], false) && showable(s.Y[j], false) {
				xs.add(s.X[j])
				xs.add(s.X[j] + cell)
				zs.add(s.Y[j])
			}
		}
		if row%((rows+7)/8) == 0 {
			names = append(names, plot.Tick{Value: float64(row), Label: fit(s.Name, width/3)})
		}
	}
	if !zs.any {
		return false
	}
	xs.apply(&f.X, c.XLabel, false)
	f.X.Min, f.X.Max = xs.low, xs.high
	f.Y.Min, f.Y.Max = -0.5, float64(rows)-0.5
	f.Y.Tick.Marker = names
	f.Y.Label.Text = c.YLabel
	f.height = min(plotHeight-20, vg.Length(70+24*rows))
	if zs.high == zs.low {
		zs.high += max(1, math.Abs(zs.high))
	}
	level := func(z float64) float64 { return math.Round((z-zs.low)/(zs.high-zs.low)*(shades-1)) / (shades - 1) }
	f.Add(layer(func(canvas draw.Canvas, x, y func(float64) vg.Length) {
		for row, s := range c.Series {
			n := min(len(s.X), len(s.Y))
			for j, end := 0, 0; j < n; j = end { // neighbours of one shade make one rectangle
				for end = j + 1; end < n && level(s.Y[end]) == level(s.Y[j]); {
					end++
				}
				if showable(s.X[j], false) && showable(s.Y[j], false) {
					const overlap = 0.5 // or the background would show between cells
					left, right := x(s.X[j]), x(s.X[end-1]+cell)+overlap
					bottom, top := y(float64(row)-0.5), y(float64(row)+0.5)+overlap
					canvas.FillPolygon(shade(level(s.Y[j])), box(left, bottom, right, top))
				}
			}
		}
	}))
	f.colourScale(c.ZLabel, zs)
	return true
}

func (f *figure) colourScale(label string, zs extent) {
	const step = 4
	f.keyHeight = 24
	f.key = func(c draw.Canvas) {
		left, right := fit(label, 170)+":  "+number(zs.low, 3), number(zs.high, 3)
		x, y := c.Min.X+textStyle().Width(left), c.Max.Y-8
		c.FillText(textStyle(), vg.Point{X: c.Min.X, Y: y}, left)
		for i := range shades {
			x += step
			c.FillPolygon(shade(float64(i)/(shades-1)), box(x, y-5, x+step+0.5, y+5))
		}
		c.FillText(textStyle(), vg.Point{X: x + 2*step + 2, Y: y}, right)
	}
}
