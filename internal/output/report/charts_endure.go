package report

import (
	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

func endureCharts(r *endure.Result) []Chart {
	written, perTB := "host writes (TB)", 1.0
	if r.TBW < 1 {
		written, perTB = "host writes (GB)", 1000
	}
	steps := Chart{Kind: Bars, Title: "When each limit is reached", YLabel: written, Series: []Series{{}}}
	if r.Disk != nil {
		steps.YLabel = "time in use (years)"
	}
	for _, m := range r.Milestones {
		if !m.Reached {
			continue
		}
		value := m.TBW * perTB
		if r.Disk != nil {
			value = m.Years
		}
		steps.Categories = append(steps.Categories, m.Name)
		steps.Series[0].Y = append(steps.Series[0].Y, value)
	}
	if r.Flash == nil || len(r.History) == 0 {
		return []Chart{steps}
	}
	over := func(name string, value func(endure.Sample) float64) Series {
		s := Series{Name: name}
		for _, sample := range r.History {
			s.X, s.Y = append(s.X, sample.TBW*perTB), append(s.Y, value(sample))
		}
		return s
	}
	rating := over("rating", func(endure.Sample) float64 { return float64(r.Flash.RatedCycles) })
	rating.Guide = true
	amplification := amplificationChart(&run.Result{Run: result.Run{Drive: r.Drive, Flash: r.Flash}})
	amplification.Caption = "Up to the first limit."
	return []Chart{
		{Title: "Wear over the drive's life", XLabel: written, YLabel: "erase cycles", Series: []Series{
			over("most worn block", func(s endure.Sample) float64 { return float64(s.EraseCount.Max) }),
			over("mean", func(s endure.Sample) float64 { return s.EraseCount.Mean }),
			over("least worn", func(s endure.Sample) float64 { return float64(s.EraseCount.Min) }), rating,
		}},
		{
			Title: "Errors after a year without power", XLabel: written, YLabel: "raw bit error rate (errors per bit)", LogY: true,
			Series: []Series{over("", func(s endure.Sample) float64 { return s.RBER })},
		},
		{
			Title: "Spare blocks", XLabel: written, YLabel: "spare blocks left",
			Series: []Series{over("", func(s endure.Sample) float64 { return float64(s.SpareBlocks) })},
		},
		steps, amplification,
	}
}
