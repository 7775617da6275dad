package report

import (
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/internal/experiment/validate"
)

func validateCharts(rows []validate.Row) []Chart {
	return []Chart{
		agreementChart(rows, "Rates", "MB/s"), agreementChart(rows, "Times", "ms"),
		deviationChart(rows, validate.Predicted), deviationChart(rows, validate.Fitted),
	}
}

func agreementChart(rows []validate.Row, what, unit string) Chart {
	series := []Series{{Name: validate.Fitted}, {Name: validate.Predicted}, {Name: "equal", Guide: true}}
	low, high := math.Inf(1), 0.0
	for _, r := range rows {
		if r.Unit != unit {
			continue
		}
		s := &series[0]
		if r.Kind == validate.Predicted {
			s = &series[1]
		}
		s.X, s.Y = append(s.X, r.Published), append(s.Y, r.Simulated)
		low, high = min(low, r.Published, r.Simulated), max(high, r.Published, r.Simulated)
	}
	series[2].X, series[2].Y = []float64{low, high}, []float64{low, high}
	return Chart{
		Kind: Points, Title: what + ": simulated against published", LogX: true, LogY: true, Series: series,
		XLabel: "published (" + unit + ")", YLabel: "simulated (" + unit + ")",
	}
}

// deviationChart shows each figure of a kind on the drive where it is furthest off.
func deviationChart(rows []validate.Row, kind string) Chart {
	c := Chart{
		Kind: Stacks, Title: "How far off the " + kind + " figures are", YLabel: "simulated less published (%)",
		Caption: "Each on the drive where it is furthest off.", Series: []Series{{Name: "within tolerance"}, {Name: "out of tolerance"}},
	}
	var worst []validate.Row
	for _, r := range rows {
		if r.Kind != kind {
			continue
		}
		if i := slices.Index(c.Categories, r.Figure); i < 0 {
			c.Categories = append(c.Categories, r.Figure)
			worst = append(worst, r)
		} else if math.Abs(r.Off) > math.Abs(worst[i].Off) {
			worst[i] = r
		}
	}
	for _, r := range worst {
		within, out := math.Round(1000*r.Off)/10, math.NaN()
		if !r.OK {
			within, out = out, within
		}
		c.Series[0].Y, c.Series[1].Y = append(c.Series[0].Y, within), append(c.Series[1].Y, out)
	}
	return c
}
