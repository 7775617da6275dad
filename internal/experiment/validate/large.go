package validate

import (
	"context"
	"time"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// A drive of today is too large to fill for each figure. So it begins empty, and a test uses only a span of it.

const testSpan = 1 << 30

// The pauses after which the span is still in the SLC cache, and has been folded out of it.
const (
	cached = 0
	folded = time.Minute
)

// pastTheCache is a write that goes on for some gigabytes after the largest SLC cache is full.
var pastTheCache = workload.Spec{RW: "write", BlockSize: 1 << 20, IOSize: 48 << 30}

// readSpan writes the span in order, pauses, and then measures reads of it.
func readSpan(pause time.Duration, depth int, spec workload.Spec, pick func(*run.Result) float64) method {
	spec.Size, spec.IOSize = testSpan, testSpan/4
	fill := phase{depth: 4, spec: workload.Spec{RW: "write", BlockSize: 1 << 20, Size: testSpan}}
	return func(ctx context.Context, s *Subject) (float64, string, error) {
		result, err := runPhases(ctx, s, fill, phase{pause: pause, depth: depth, spec: spec})
		if err != nil {
			return 0, "", err
		}
		return pick(result), "", nil
	}
}

// gigabytesUntilFull is 0 if there is no cache or it never filled, and so is rateAfterFull.
func gigabytesUntilFull(r *run.Result) float64 {
	if r.Flash.SLCCache == nil {
		return 0
	}
	return float64(r.Flash.SLCCache.BytesUntilFull) / 1e9
}

func rateAfterFull(r *run.Result) float64 {
	if r.Flash.SLCCache == nil {
		return 0
	}
	return r.Flash.SLCCache.MBPerSecondAfterFull
}
