package report

import (
	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// lifeAxis measures a life in years if its rate is known, and otherwise in bytes.
type lifeAxis struct {
	label string
	perTB float64
}

// fromImage says where an axis begins, if that is not at a new drive.
func fromImage(r *endure.Result, label string) string {
	if r.Image == nil {
		return label
	}
	return "further " + label
}

func axisOf(r *endure.Result) lifeAxis {
	switch {
	case r.Years > 0 && r.TBW > 0:
		return lifeAxis{fromImage(r, "time in use (years)"), r.Years / r.TBW}
	case r.TBW < 1:
		return lifeAxis{fromImage(r, "host writes (GB)"), 1000}
	}
	return lifeAxis{fromImage(r, "host writes (TB)"), 1}
}

func endureCharts(r *endure.Result) []Chart {
	axis := axisOf(r)
	if r.Flash == nil || len(r.History) == 0 {
		return []Chart{milestoneChart(r, axis)}
	}
	over := func(name string, value func(endure.Sample) float64) Series {
		s := Series{Name: name}
		for _, sample := range r.History {
			s.X = append(s.X, sample.TBW*axis.perTB)
			s.Y = append(s.Y, value(sample))
		}
		return s
	}
	rating := over("rating", func(endure.Sample) float64 { return float64(r.Flash.RatedCycles) })
	rating.Guide = true
	amplification := amplificationChart(&run.Result{Run: result.Run{Drive: r.Drive, Flash: r.Flash}})
	amplification.Caption = "Up to the first limit."
	charts := []Chart{lifeLeftChart(r, axis)}
	if len(r.Advice) > 0 {
		charts = append(charts, adviceChart(r, axis))
	}
	if r.Range != nil && len(r.Range.Factors) > 0 {
		charts = append(charts, factorChart(r, axis))
	}
	return append(charts,
		Chart{Title: "Wear over the drive's life", XLabel: axis.label, YLabel: "erase cycles", Series: []Series{
			over("most worn block", func(s endure.Sample) float64 { return float64(s.EraseCount.Max) }),
			over("mean", func(s endure.Sample) float64 { return s.EraseCount.Mean }),
			over("least worn", func(s endure.Sample) float64 { return float64(s.EraseCount.Min) }), rating,
		}},
		Chart{
			Title: "Errors after " + storageTime(r) + " without power", XLabel: axis.label, YLabel: "raw bit error rate (errors per bit)", LogY: true,
			Series: []Series{over("", func(s endure.Sample) float64 { return s.RBER })},
		},
		Chart{
			Title: "Spare blocks", XLabel: axis.label, YLabel: "spare blocks left",
			Series: []Series{over("", func(s endure.Sample) float64 { return float64(s.SpareBlocks) })},
		},
		milestoneChart(r, axis), amplification)
}

// lifeLeftChart draws the life and the two ends of its range as they are used up, against the target.
func lifeLeftChart(r *endure.Result, axis lifeAxis) Chart {
	c := Chart{Title: "Life left", XLabel: axis.label, YLabel: "life left (%)"}
	if r.Image != nil {
		c.YLabel = "life left (% of what the image has)"
	}
	line := func(name string, tbw float64) {
		c.Series = append(c.Series, Series{Name: name, X: []float64{0, tbw * axis.perTB}, Y: []float64{100, 0}})
	}
	line("as simulated", r.TBW)
	if r.Range != nil {
		line("low end of the range", r.Range.LowTBW)
		line("high end of the range", r.Range.HighTBW)
		c.Caption = "The range comes from the parameters that are only assumed."
	}
	if t := r.Target; t != nil {
		c.Series = append(c.Series, Series{Name: targetName(t), X: []float64{t.Years, t.Years}, Y: []float64{0, 100}, Guide: true})
	}
	return c
}

func targetName(t *result.Target) string { return "target: " + wantedYears(t) }

// lifeBars is a chart of lives, which begins with the target if there is one.
type lifeBars struct {
	Chart
	axis lifeAxis
}

func newLifeBars(title string, r *endure.Result, axis lifeAxis) *lifeBars {
	b := &lifeBars{Chart{Kind: Bars, Title: title, YLabel: axis.label, Series: []Series{{}}}, axis}
	if t := r.Target; t != nil {
		b.addValue(targetName(t), t.Years)
	}
	return b
}

func (b *lifeBars) addValue(name string, value float64) {
	b.Categories = append(b.Categories, name)
	b.Series[0].Y = append(b.Series[0].Y, value)
}

func (b *lifeBars) add(name string, tbw float64) { b.addValue(name, tbw*b.axis.perTB) }

func milestoneChart(r *endure.Result, axis lifeAxis) Chart {
	if r.Disk != nil {
		axis.label = fromImage(r, "time in use (years)")
	}
	b := newLifeBars("When each limit is reached", r, axis)
	for _, m := range r.Milestones {
		switch {
		case !m.Reached:
		case r.Disk != nil:
			b.addValue(m.Name, m.Years)
		default:
			b.add(m.Name, m.TBW)
		}
	}
	return b.Chart
}

func adviceChart(r *endure.Result, axis lifeAxis) Chart {
	b := newLifeBars("What to change", r, axis)
	b.add("as it is", r.TBW)
	for _, a := range r.Advice {
		if a.Error == "" {
			b.add(a.Name, a.TBW)
		}
	}
	return b.Chart
}

func factorChart(r *endure.Result, axis lifeAxis) Chart {
	b := newLifeBars("The life if one assumption is wrong", r, axis)
	b.add("as assumed", r.TBW)
	for _, f := range r.Range.Factors {
		b.add(f.Name+"="+f.Instead, f.Ratio*r.TBW)
	}
	return b.Chart
}
