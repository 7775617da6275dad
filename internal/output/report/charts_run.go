package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

func line(name string, c run.Curve) Series { return Series{Name: name, X: c.X, Y: c.Y} }

func runCharts(r *run.Result) []Chart {
	d := r.Detail
	if d == nil {
		return []Chart{amplificationChart(r)}
	}
	rates := []Series{{}, {}} // an absent series keeps its place, and so the other keeps its colour
	if r.Host.Reads > 0 {
		rates[0] = line("read", d.ReadRate)
	}
	if r.Host.Writes > 0 {
		rates[1] = line("write", d.WriteRate)
	}
	return []Chart{
		measuredChart(r),
		tailChart("Latency", []Series{line("read", d.ReadTail), line("write", d.WriteTail)}), rateChart(rates),
		amplificationChart(r), wearChart("Wear", d), timeChart(r), trackChart([]Series{line("", d.TrackRate)}),
	}
}

// compareCharts gives a drive the same colour in every chart of lines.
func compareCharts(runs []*run.Result) []Chart {
	var reads, writes, rates, tracks []Series
	var wear []Chart
	var speeds, times []float64
	var names []string
	for _, r := range runs {
		d := r.Detail
		if d == nil {
			return nil
		}
		reads = append(reads, line(r.Label(), d.ReadTail))
		writes = append(writes, line(r.Label(), d.WriteTail))
		rates = append(rates, line(r.Label(), totalRate(d)))
		tracks = append(tracks, line(r.Label(), inPercentOfX(d.TrackRate)))
		if r.Flash != nil && r.Flash.EraseCount.Max > 1 { // one fill makes no picture
			wear = append(wear, wearChart("Wear of "+r.Label(), d))
		}
		names = append(names, r.Label())
		speeds = append(speeds, r.MBPerSecond)
		times = append(times, r.Seconds)
	}
	rate, track := rateChart(rates), trackChart(tracks)
	rate.LogX = slices.Max(times) > 10*slices.Min(times)
	rate.LogY = rate.LogX
	track.XLabel = "position from the outer edge (% of capacity)"
	speed := Chart{Kind: Bars, Title: "Throughput", YLabel: "mean throughput (MB/s)", Categories: names, Series: []Series{{Y: speeds}}}
	charts := []Chart{
		tailChart("Read latency", reads), tailChart("Write latency", writes), speed, rate, amplificationChart(runs...), track,
	}
	return append(charts, wear...)
}

// totalRate adds the rates of reading and writing.
func totalRate(d *run.Detail) run.Curve {
	total := run.Curve{X: d.ReadRate.X, Y: slices.Clone(d.ReadRate.Y)}
	for i, y := range d.WriteRate.Y {
		total.Y[i] += y
	}
	return total
}

// inPercentOfX rescales a curve to end at 100, so that disks of different sizes can share an axis.
func inPercentOfX(c run.Curve) run.Curve {
	scaled := run.Curve{Y: c.Y}
	for _, x := range c.X {
		scaled.X = append(scaled.X, 100*x/c.X[len(c.X)-1])
	}
	return scaled
}

func tailChart(title string, series []Series) Chart {
	return Chart{
		Title: title, XLabel: "latency (ms)", YLabel: "requests at least this slow (%)", LogX: true, LogY: true, Series: series,
		Caption: "A line crosses 1% at the 99th percentile, and ends at the slowest request.",
	}
}

func rateChart(series []Series) Chart {
	return Chart{Title: "Throughput over time", XLabel: "simulated time (s)", YLabel: "throughput (MB/s)", Series: series}
}

func trackChart(series []Series) Chart {
	return Chart{
		Title: "Rate across the disk", XLabel: "position from the outer edge (GB)", YLabel: "media rate (MB/s)", Series: series,
		Caption: "User data passing under the head on one track, whatever the workload.",
	}
}

func amplificationChart(runs ...*run.Result) Chart {
	c := Chart{Kind: Stacks, Title: "Write amplification by cause", YLabel: "bytes programmed per host byte"}
	runs = slices.DeleteFunc(slices.Clone(runs), func(r *run.Result) bool { return r.Flash == nil || r.Flash.WriteAmplification == 0 })
	for drive, r := range runs {
		f := r.Flash
		c.Categories = append(c.Categories, r.Label())
		for i, cause := range causes(f) {
			if i == len(c.Series) {
				c.Series = append(c.Series, Series{Name: cause.name, Y: make([]float64, len(runs))})
			}
			c.Series[i].Y[drive] = f.WriteAmplification * float64(cause.pages) / float64(f.Programs)
		}
	}
	return c
}

func wearChart(title string, d *run.Detail) Chart {
	c := Chart{
		Kind: HeatMap, Title: title, XLabel: "block within its die", YLabel: "die", ZLabel: "erase cycles",
		Caption: "Since the drive was new, preconditioning included.",
	}
	if d.BlocksPerCell > 1 {
		c.Caption += fmt.Sprintf(" A cell shows the most worn of %d blocks.", d.BlocksPerCell)
	}
	for die, row := range d.Wear {
		c.Series = append(c.Series, line(strconv.Itoa(die), row))
	}
	return c
}

func timeChart(r *run.Result) Chart {
	if r.Disk == nil {
		return Chart{}
	}
	return Chart{
		Kind: Bars, Title: "Where the disk's time went", YLabel: "simulated time (s)",
		Categories: []string{"seeking", "waiting for the sector", "transferring"},
		Series:     []Series{{Y: []float64{r.Disk.SeekSeconds, r.Disk.RotationSeconds, r.Disk.TransferSeconds}}},
	}
}
