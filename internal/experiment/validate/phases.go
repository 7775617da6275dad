package validate

import (
	"context"
	"errors"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// phase is one of several runs that follow each other on the same drive.
type phase struct {
	pause media.Time // before it
	depth int
	spec  workload.Spec
}

// runPhases starts with an empty drive, and returns the result of the last phase.
func runPhases(ctx context.Context, s *Subject, phases ...phase) (result *run.Result, err error) {
	d, err := drive.New(s.profile, drive.Options{Seed: s.Seed})
	if err != nil {
		return nil, err
	}
	for i, p := range phases {
		d.Idle(p.pause)
		job := run.Job{
			Profile: s.profile, Image: d, Precondition: run.Empty,
			Workload: run.Workload{Spec: p.spec, Depth: p.depth},
			Seed:     s.Seed + uint64(i), // or a random phase would repeat the one before
		}
		if result, err = runJob(ctx, &job); err != nil {
			return nil, err
		}
	}
	return result, nil
}

// runJob counts a failed request as an error.
func runJob(ctx context.Context, job *run.Job) (*run.Result, error) {
	result, err := job.Run(ctx)
	if err == nil && result.Failed() {
		return nil, errors.New(result.Host.FirstError)
	}
	return result, err
}

// overwriteAmplification measures as the SSD-iq study did. It fills a span in order and overwrites it
// four times at random, and counts from 60 to 99 % of those overwrites.
func overwriteAmplification(span int64) method {
	overwrite := func(percent int64) phase {
		return phase{depth: 4, spec: workload.Spec{RW: "randwrite", BlockSize: 4096, Size: span, IOSize: 4 * span * percent / 100}}
	}
	return func(ctx context.Context, s *Subject) (float64, string, error) {
		fill := phase{depth: 4, spec: workload.Spec{RW: "write", BlockSize: 1 << 20, Size: span}}
		result, err := runPhases(ctx, s, fill, overwrite(60), overwrite(39))
		if err != nil {
			return 0, "", err
		}
		return result.Flash.WriteAmplification, "", nil
	}
}
