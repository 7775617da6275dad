package report

import (
	"fmt"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// againstMeasured sets a run's times beside those in its trace.
func againstMeasured(r *run.Result) Section {
	m := r.Measured
	if m == nil {
		return Section{}
	}
	s := Section{Table: Table{Header: []string{"Mean time", "simulated", "measured", "off"}, Left: 1}}
	add := func(name string, simulated, measured float64) {
		if measured > 0 {
			s.Table.Add(name, micros(simulated), micros(measured), fmt.Sprintf("%+.1f%%", 100*(simulated/measured-1)))
		}
	}
	add("read", r.Latency.Read.Mean, m.ReadMean)
	add("write", r.Latency.Write.Mean, m.WriteMean)
	s.Note("The demerit is %s ms: the root mean square of the gap between the two distributions.", units.Round(m.Demerit))
	return s
}

func measuredChart(r *run.Result) Chart {
	if r.Measured == nil {
		return Chart{}
	}
	return Chart{
		Title: "Simulated against measured", XLabel: "response time (ms)", YLabel: "requests at most this slow (%)",
		Series:  []Series{line("simulated", r.Detail.Simulated), line("measured", r.Detail.Measured)},
		Caption: fmt.Sprintf("The demerit, %s ms, is the root mean square of the horizontal gap.", units.Round(r.Measured.Demerit)),
	}
}
