package chart

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// legend names the shown series above the plot, where it can hide no data. Sample draws the mark of
// series i, centred on a point.
func (f *figure) legend(c *Chart, shown []int, markWidth vg.Length, sample func(c draw.Canvas, i int, at vg.Point)) {
	const lineHeight, gap, room = 16, 12, width - 2*margin
	type entry struct {
		series int
		name   string
		x, y   vg.Length
	}
	var entries []entry
	var x, y vg.Length
	style := textStyle()
	for _, i := range shown {
		name := fit(c.Series[i].Name, room-markWidth-gap)
		if name == "" {
			continue
		}
		w := markWidth + 4 + style.Width(name)
		if x > 0 && x+w > room {
			x, y = 0, y+lineHeight
		}
		entries = append(entries, entry{i, name, x, y})
		x += w + gap
		f.keyHeight = y + lineHeight + 6
	}
	f.key = func(c draw.Canvas) {
		for _, e := range entries {
			x, y := c.Min.X+e.x, c.Max.Y-e.y-lineHeight/2
			sample(c, e.series, vg.Point{X: x + vg.Length(markWidth/2), Y: y})
			c.FillText(style, vg.Point{X: x + markWidth + 4, Y: y}, e.name)
		}
	}
}
