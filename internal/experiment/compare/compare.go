// Package compare puts the same requests to several drives.
package compare

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/device/profile"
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

// Run does the job on each drive, in parallel. Unless whole is set, the requests lie within the
// smallest capacity and so are identical.
func Run(ctx context.Context, drives []*profile.Profile, job run.Job, whole bool) (*Result, error) {
	if !whole {
		job.Sectors = drives[0].ATA.Sectors
		for _, p := range drives {
			job.Sectors = min(job.Sectors, p.ATA.Sectors)
		}
	}
	runs := make([]*run.Result, len(drives))
	shares := run.NewShares(job.Progress, "comparing", len(drives))
	err := parallel.Each(ctx, len(drives), func(ctx context.Context, i int) (err error) {
		defer shares.Done(i)
		one := job
		one.Profile, one.Progress = drives[i], shares.Part(i)
		if runs[i], err = one.Run(ctx); err != nil {
			return fmt.Errorf("%s: %w", drives[i].Name, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	comparison := result.Compare{Schema: run.Schema, Bytes: int64(job.Sectors) * media.SectorSize}
	for _, one := range runs {
		comparison.Runs = append(comparison.Runs, &one.Run)
	}
	return &Result{Compare: comparison, Runs: runs}, nil
}
