package report

import "github.com/ssdsim/ssdsim/internal/output/chart"

// Chart is a picture as plain data, which package chart draws.
type Chart = chart.Chart

// ChartKind is how a chart shows its series.
type ChartKind = chart.Kind

// Series is one line or set of bars.
type Series = chart.Series

// The kinds of chart.
const (
	Lines   = chart.Lines
	Bars    = chart.Bars
	Stacks  = chart.Stacks
	Points  = chart.Points
	HeatMap = chart.HeatMap
)
