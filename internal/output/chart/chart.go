// Package chart draws plain data as SVG.
package chart

// Kind is how a chart shows its series.
type Kind int

// The kinds of chart. Bars and stacks lie on their sides, so that long names fit.
const (
	Lines   Kind = iota // Y against X
	Bars                // Y[i] is the bar of Categories[i]; several series stand side by side
	Stacks              // as Bars, with the series end to end
	Points              // Y against X, not joined
	HeatMap             // a row for each series, coloured by Y, with X the left edges of equal cells
)

// Chart is one picture. Values that are not finite, or not positive on a log axis, are left out.
type Chart struct {
	Kind           Kind
	Title, Caption string
	XLabel, YLabel string // with units; for bars, YLabel names the values and XLabel the categories
	ZLabel         string // what the colours of a heat map measure
	LogX, LogY     bool
	Categories     []string
	Series         []Series
}

// Series is one line, set of bars or row of a heat map.
type Series struct {
	Name  string
	X, Y  []float64
	Guide bool // a limit or a reference, drawn as a thin grey line
}
