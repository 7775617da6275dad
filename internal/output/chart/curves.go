package chart

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// fewPoints is the most that a line may have and still show each of them.
const fewPoints = 12

// curves lays out lines or points. A linear Y axis takes in zero, so that differences are not magnified.
func (f *figure) curves(c *Chart) bool {
	var xs, ys extent
	var shown []int
	data := make([][][2]float64, len(c.Series))
	hasData := false // guides alone make no chart
	for i, s := range c.Series {
		for j := range min(len(s.X), len(s.Y)) {
			if showable(s.X[j], c.LogX) && showable(s.Y[j], c.LogY) {
				data[i] = append(data[i], [2]float64{s.X[j], s.Y[j]})
				xs.add(s.X[j])
				ys.add(s.Y[j])
			}
		}
		if len(data[i]) > 0 {
			shown = append(shown, i)
			hasData = hasData || !s.Guide
		}
	}
	if !hasData {
		return false
	}
	if !c.LogY {
		ys.add(0)
	}
	xTicks := xs.apply(&f.X, c.XLabel, c.LogX)
	yTicks := ys.apply(&f.Y, c.YLabel, c.LogY)
	trace := func(canvas draw.Canvas, i int, line, marks []vg.Point) {
		s := &c.Series[i]
		if c.Kind == Lines || s.Guide {
			canvas.StrokeLines(s.stroke(i), line)
		}
		if !s.Guide && (c.Kind == Points || len(data[i]) <= fewPoints) {
			for _, at := range marks {
				canvas.DrawGlyphNoClip(glyph(i), at)
			}
		}
	}
	f.Add(layer(func(canvas draw.Canvas, x, y func(float64) vg.Length) {
		for _, t := range xTicks {
			canvas.StrokeLine2(gridLine, x(t.Value), y(f.Y.Min), x(t.Value), y(f.Y.Max))
		}
		for _, t := range yTicks {
			canvas.StrokeLine2(gridLine, x(f.X.Min), y(t.Value), x(f.X.Max), y(t.Value))
		}
		for _, i := range shown {
			var line []vg.Point
			for _, p := range data[i] {
				line = append(line, vg.Point{X: x(p[0]), Y: y(p[1])})
			}
			trace(canvas, i, line, line)
		}
	}))
	f.legend(c, shown, 22, func(canvas draw.Canvas, i int, at vg.Point) {
		trace(canvas, i, []vg.Point{{X: at.X - 11, Y: at.Y}, {X: at.X + 11, Y: at.Y}}, []vg.Point{at})
	})
	return true
}
