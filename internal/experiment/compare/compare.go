// Package compare puts the same requests to several drives.
package compare

import (
	"context"
	"fmt"

	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// DefaultDrives has one drive of each family.
func DefaultDrives() []string {
	return []string{"p120-8g", "hermes-d-32g", "mq01abd100", "mhz2160bj", "djsa-210"}
}

// DefaultWorkload is small random reads and writes, mixed.
func DefaultWorkload() workload.Spec {
	return workload.Spec{RW: "randrw", ReadPercent: 70, BlockSize: 4096, IOSize: 128 << 20}
}

// Result is one run for each drive, in the order given.
type Result struct {
	Schema int           `json:"schema"`
	Bytes  int64         `json:"span_bytes"` // of each drive, that the requests lie within; 0 is each drive's all
	Runs   []*run.Result `json:"runs"`
}

// Failed reports whether any run did.
func (r *Result) Failed() bool {
	for _, one := range r.Runs {
		if one.Failed() {
			return true
		}
	}
	return false
}

// Run does the job on each drive, in parallel. Unless whole is set, the requests lie within the
// smallest capacity and so are identical.
func Run(ctx context.Context, drives []*profile.Profile, job run.Job, whole bool) (*Result, error) {
	result := &Result{Schema: run.Schema, Runs: make([]*run.Result, len(drives))}
	if !whole {
		job.Sectors = drives[0].ATA.Sectors
		for _, p := range drives {
			job.Sectors = min(job.Sectors, p.ATA.Sectors)
		}
		result.Bytes = int64(job.Sectors) * media.SectorSize
	}
	shares := run.NewShares(job.Progress, "comparing", len(drives))
	return result, parallel.Each(ctx, len(drives), func(ctx context.Context, i int) (err error) {
		defer shares.Done(i)
		one := job
		one.Profile, one.Progress = drives[i], shares.Part(i)
		if result.Runs[i], err = one.Run(ctx); err != nil {
			return fmt.Errorf("%s: %w", drives[i].Name, err)
		}
		return nil
	})
}
