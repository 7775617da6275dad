package run

import (
	"maps"
	"math"
	"math/bits"
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// comparison holds a run's times against those that its trace measured for the same requests.
type comparison struct {
	bySlot              []media.Time // the measured time of each request that is outstanding
	sums                [media.Write + 1]float64
	simulated, measured distribution
}

// compareWithTrace makes the pump feed a comparison. It returns nil if the stream has no measured times.
func compareWithTrace(p *Pump, stream *Stream) *comparison {
	if stream.Replay == nil || !stream.Replay.HasMeasuredTimes() {
		return nil
	}
	c := &comparison{bySlot: make([]media.Time, p.Depth), simulated: distribution{}, measured: distribution{}}
	issue, complete := p.Issue, p.Complete
	p.Issue = func(r *host.Request) {
		c.bySlot[r.ID] = stream.Replay.MeasuredTime() // the pump reads no further until it has issued a request
		if issue != nil {
			issue(r)
		}
	}
	p.Complete = func(r *host.Request, latency media.Time) {
		complete(r, latency)
		measured := c.bySlot[r.ID]
		c.sums[r.Op] += float64(measured) // such a trace has only reads and writes
		c.measured.record(measured)
		c.simulated.record(latency)
	}
	return c
}

func (c *comparison) addTo(r *Result, w *Workload) {
	meanMicros := func(op media.Op, requests uint64) float64 { return c.sums[op] / float64(max(requests, 1)) / 1e3 }
	r.Measured = &result.Measured{
		ReadMean:  meanMicros(media.Read, r.Host.Reads),
		WriteMean: meanMicros(media.Write, r.Host.Writes),
		Demerit:   demerit(c.simulated, c.measured) / 1e6,
	}
	if speed := w.TraceOptions.Speed; w.Depth != 0 || speed != 0 && speed != 1 {
		r.Warnings = append(r.Warnings, "the trace was not replayed at its own pace, so its measured times are those of another load")
	}
	if r.Detail != nil {
		r.Detail.Simulated = c.simulated.cumulative()
		r.Detail.Measured = c.measured.cumulative()
	}
}

// distribution counts times by their leading bits, so that its size has a bound however long the run.
type distribution map[media.Time]uint64

// keptBits leaves an error of less than one part in 30,000.
const keptBits = 16

func (d distribution) record(t media.Time) {
	dropped := max(bits.Len64(uint64(t))-keptBits, 0)
	d[t>>dropped<<dropped]++
}

// bin is the requests that took one time.
type bin struct {
	time  media.Time
	count uint64
}

func (d distribution) sorted() (bins []bin, total uint64) {
	for _, t := range slices.Sorted(maps.Keys(d)) {
		bins = append(bins, bin{t, d[t]})
		total += d[t]
	}
	return bins, total
}

// demerit is Ruemmler and Wilkes's figure, in nanoseconds: the root mean square of the gap between the
// times of equal rank. The two must count as many requests.
func demerit(x, y distribution) float64 {
	a, total := x.sorted()
	b, _ := y.sorted()
	var squares float64
	for len(a) > 0 && len(b) > 0 {
		pairs := min(a[0].count, b[0].count)
		gap := float64(a[0].time - b[0].time)
		squares += float64(float64(pairs) * gap * gap)
		a = dropFirst(a, pairs)
		b = dropFirst(b, pairs)
	}
	return math.Sqrt(squares / float64(max(total, 1)))
}

// dropFirst takes n requests out of the first bin, which must have so many.
func dropFirst(bins []bin, n uint64) []bin {
	bins[0].count -= n
	if bins[0].count == 0 {
		return bins[1:]
	}
	return bins
}

// cumulative samples the distribution at every half of a percent.
func (d distribution) cumulative() (c Curve) {
	const steps = 200
	bins, total := d.sorted()
	var seen, step uint64
	for _, b := range bins {
		seen += b.count
		for ; step*total <= seen*steps; step++ {
			c.add(float64(b.time)/1e6, 100*float64(step)/steps)
		}
	}
	return c
}
