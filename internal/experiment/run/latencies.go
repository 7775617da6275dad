package run

import (
	"math/bits"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/ssdsim/ssdsim/media"
)

const (
	longestLatencyBits = 55
	longestLatency     = 1 << longestLatencyBits // about a year

	// Times are told apart by so many bits after their first, as an HDR histogram of three digits does.
	fractionBits = 10
	latencyBins  = (longestLatencyBits - fractionBits + 2) << fractionBits
)

// latencies collects times to three significant digits, and their exact mean and maximum.
// It counts in the bins of an HDR histogram, which is several times cheaper than recording in one.
type latencies struct {
	counts *[latencyBins]int64 // nil until the first
	sum    float64
	max    media.Time
}

func (l *latencies) record(t media.Time) {
	if l.counts == nil {
		l.counts = new([latencyBins]int64)
	}
	l.counts[binOf(min(uint64(t), longestLatency))]++
	l.sum += float64(t)
	l.max = max(l.max, t)
}

func binOf(nanoseconds uint64) uint64 {
	dropped := uint64(bits.Len64(nanoseconds>>fractionBits|1) - 1)
	return dropped<<fractionBits + nanoseconds>>dropped
}

// shortestIn is the inverse of binOf.
func shortestIn(bin int) int64 {
	dropped := max(bin>>fractionBits-1, 0)
	return int64(bin-dropped<<fractionBits) << dropped
}

func (l *latencies) histogram() *hdrhistogram.Histogram {
	h := hdrhistogram.New(1, longestLatency, 3)
	for bin, n := range l.counts {
		if n > 0 {
			_ = h.RecordValues(shortestIn(bin), n) // fails only outside the range
		}
	}
	return h
}

func (l *latencies) summary() Latency {
	if l.counts == nil {
		return Latency{}
	}
	h := l.histogram()
	at := func(percentile float64) float64 {
		return float64(min(h.ValueAtPercentile(percentile), int64(l.max))) / 1e3
	}
	return Latency{
		Mean: l.sum / float64(h.TotalCount()) / 1e3,
		P50:  at(50), P99: at(99), P999: at(99.9), Max: float64(l.max) / 1e3,
	}
}
