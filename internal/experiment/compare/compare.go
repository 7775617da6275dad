// Package compare puts the same requests to several drives.
package compare

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// DefaultDrives has one drive of each family that has a data sheet.
func DefaultDrives() []string {
	return []string{"p120-8g", "hermes-d-32g", "mq01abd100", "mhz2160bj", "djsa-210"}
}

// UseDefaultWorkload makes the requests small random reads and writes, mixed. It keeps a depth and a runtime.
func UseDefaultWorkload(w *run.Workload) {
	w.Spec = workload.Spec{RW: "randrw", ReadPercent: 70, BlockSize: 4096, IOSize: 128 << 20}
	w.Depth = cmp.Or(w.Depth, 4)
}

// Result is one run for each drive, in the order given.
type Result struct {
	result.Compare
	// Runs is the same runs as those of Compare, each with what only the reports need.
	Runs []*run.Result `json:"-"`
}

// Comparison is one job for several drives.
type Comparison struct {
	Job           run.Job
	Drives        run.Subjects
	StateWasAsked bool // the job's precondition is the user's, and so holds for images too
	WholeDrive    bool // otherwise the requests lie within the smallest capacity, and so are identical
}

// jobs returns the job of each drive.
func (c *Comparison) jobs() ([]run.Job, error) {
	jobs := make([]run.Job, len(c.Drives))
	smallest := uint64(math.MaxUint64)
	for i, d := range c.Drives {
		jobs[i] = c.Job
		d.Assign(&jobs[i], c.StateWasAsked)
		sectors, err := jobs[i].Capacity()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", d.Label(), err)
		}
		smallest = min(smallest, sectors)
	}
	if !c.WholeDrive {
		for i := range jobs {
			jobs[i].Sectors = smallest
		}
	}
	return jobs, nil
}

// Run does the job on each drive, in parallel.
func (c *Comparison) Run(ctx context.Context) (*Result, error) {
	jobs, err := c.jobs()
	if err != nil {
		return nil, err
	}
	span := int64(jobs[0].Sectors) * media.SectorSize
	runs := make([]*run.Result, len(jobs))
	shares := run.NewShares(c.Job.Progress, "comparing", len(jobs))
	err = parallel.Each(ctx, len(jobs), func(ctx context.Context, i int) (err error) {
		defer shares.Done(i)
		job, d := jobs[i], c.Drives[i]
		job.Progress = shares.Part(i)
		share := dataShare(&job)
		if runs[i], err = job.Run(ctx); err != nil {
			return fmt.Errorf("%s: %w", d.Label(), err)
		}
		runs[i].Image = d.ImagePath()
		if share < 0.99 && runs[i].Precondition == run.AsFound && runs[i].Host.Reads > 0 {
			const warning = "only %.0f%% of the image holds data, and reads of the rest need no flash; --precondition fill fills it"
			runs[i].Warnings = append(runs[i].Warnings, fmt.Sprintf(warning, 100*share))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	comparison := result.Compare{Schema: run.Schema, Bytes: span}
	for _, one := range runs {
		comparison.Runs = append(comparison.Runs, &one.Run)
	}
	return &Result{Compare: comparison, Runs: runs}, nil
}

// dataShare returns the share of an SSD's image that is mapped, and 1 for any other drive. An image must be powered on.
func dataShare(job *run.Job) float64 {
	d := job.Image
	if d == nil || d.Flash == nil {
		return 1
	}
	return float64(d.Flash.FTL.Status().MappedChunks*media.ChunkSize) / float64(d.Bytes())
}
