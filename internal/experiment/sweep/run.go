package sweep

import (
	"context"
	"encoding/json"

	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// Simulate returns the result of a point. A result with a Failed method may say that the point failed.
type Simulate func(ctx context.Context, p *Point, progress run.Progress) (any, error)

// runPoints simulates, on all cores, those of the shard's points that the journal lacks. A point that ends in
// an error is recorded as failed and does not stop the others.
func runPoints(ctx context.Context, h Header, grid []Point, journal *Journal, simulate Simulate, progress run.Progress) (*Result, error) {
	r := &Result{SweepHeader: h, Points: []Point{}}
	var left []int
	for _, p := range grid {
		if !inShard(h.Shard, p.Index) {
			continue
		}
		if old, ok := journal.finished(p.Index); ok {
			p = old
		} else {
			left = append(left, len(r.Points))
		}
		r.Points = append(r.Points, p)
	}
	shares := run.NewShares(progress, "sweeping", len(left))
	err := parallel.Each(ctx, len(left), func(ctx context.Context, i int) error {
		p := &r.Points[left[i]]
		result, err := simulate(ctx, p, shares.Part(i))
		if err != nil && ctx.Err() != nil {
			return err
		}
		conclude(p, result, err)
		shares.Done(i)
		return journal.keep(p)
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

func conclude(p *Point, result any, err error) {
	if err == nil {
		p.Result, err = json.Marshal(result)
	}
	if err != nil {
		p.Failed, p.Error = true, err.Error()
	} else if verdict, ok := result.(interface{ Failed() bool }); ok {
		p.Failed = verdict.Failed()
	}
}
