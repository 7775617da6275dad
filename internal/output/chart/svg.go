package chart

import (
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Sizes in points. At this width the text can still be read on a phone.
const (
	width      = 420
	plotHeight = 250
	margin     = 6
)

// figure is a chart being laid out: a plot under a key.
type figure struct {
	*plot.Plot
	height    vg.Length
	keyHeight vg.Length
	key       func(draw.Canvas)
}

// SVG returns an svg element in which all of the chart's text is escaped, or "" if there is nothing
// to show. The title and the caption are left to the page.
func (c *Chart) SVG() (string, error) {
	f := figure{Plot: newPlot(), height: plotHeight}
	layOut := f.curves
	switch c.Kind {
	case Bars, Stacks:
		layOut = f.bars
	case HeatMap:
		layOut = f.heatMap
	}
	hasData := layOut(c)
	if !hasData {
		return "", nil
	}
	canvas := vgsvg.New(width, f.height+f.keyHeight+2*margin)
	area := draw.Crop(draw.New(canvas), margin, -margin, margin, -margin)
	f.drawPlot(draw.Crop(area, 0, 0, 0, -f.keyHeight))
	f.key(area)
	var b strings.Builder
	if _, err := canvas.WriteTo(&b); err != nil {
		return "", err
	}
	_, element, _ := strings.Cut(b.String(), "<svg") // a page has no use for the XML prologue
	return "<svg" + element, nil
}

// drawPlot places the Y label itself: the library centres it by value, which squeezes a log axis.
func (f *figure) drawPlot(c draw.Canvas) {
	label, style := f.Y.Label.Text, f.Y.Label.TextStyle
	f.Y.Label.Text = ""
	if label != "" {
		c = draw.Crop(c, 20, 0, 0, 0)
		data := f.DataCanvas(c)
		style.Rotation = math.Pi / 2
		style.YAlign = draw.YBottom
		middle := data.Min.Y + vg.Length(data.Size().Y/2)
		c.FillText(style, vg.Point{X: c.Min.X - 7, Y: middle}, fit(label, max(0.88*data.Size().Y, 30)))
	}
	f.Draw(c)
}

func newPlot() *plot.Plot {
	p := plot.New()
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.Label.TextStyle.Font, a.Tick.Label.Font = typeface(12), typeface(11)
		a.Label.Padding = 5
		a.Padding = 0
		a.Tick.Length = 4
	}
	return p
}

// layer draws inside the axes, given the maps from data to the canvas.
type layer func(c draw.Canvas, x, y func(float64) vg.Length)

func (l layer) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	l(c, x, y)
}

func box(x0, y0, x1, y1 vg.Length) []vg.Point {
	return []vg.Point{{X: x0, Y: y0}, {X: x1, Y: y0}, {X: x1, Y: y1}, {X: x0, Y: y1}}
}

// showable reports whether an axis has a place for v.
func showable(v float64, log bool) bool {
	return math.Abs(v) < 1e100 && (!log || v > 1e-100)
}
