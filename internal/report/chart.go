package report

import "github.com/ssdsim/ssdsim/internal/chart"

// A report describes its pictures as plain data, which package chart draws.
type (
	Chart     = chart.Chart
	ChartKind = chart.Kind
	Series    = chart.Series
)

// The kinds of chart.
const (
	Lines   = chart.Lines
	Bars    = chart.Bars
	Stacks  = chart.Stacks
	Points  = chart.Points
	HeatMap = chart.HeatMap
)
