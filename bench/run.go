package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/compare"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// RunOptions is the options of [Run].
type RunOptions struct {
	Precondition string // the state of an SSD at the start: "none", "fill" or "steady"; empty is "fill", but leaves an image as it is
	Verify       bool   // carry real data through the drive, and check every read

	// LatencyLog, if set, gets a header and then a line of CSV for each request. If it fails, Run returns
	// its error with the result.
	LatencyLog io.Writer
}

func (o *RunOptions) fields() []field {
	return []field{
		textField("precondition", "RunOptions.Precondition", &o.Precondition),
		boolField("verify", "RunOptions.Verify", &o.Verify),
	}
}

// Run measures one workload on one drive. The default workload reads it from end to end.
func Run(ctx context.Context, d Drive, w Workload, o RunOptions) (*result.Run, error) {
	words := newWording([]Drive{d}, w.fields(), o.fields())
	r, err := withDrive(d, func(subject run.Subject) (*run.Result, error) {
		job, err := o.job(d, subject, w)
		if err != nil {
			return nil, err
		}
		job.LatencyLog = o.LatencyLog
		return job.Run(ctx)
	})
	if err != nil {
		return nil, words.translate(err)
	}
	if r.LogErr != nil {
		return &r.Run, fmt.Errorf("RunOptions.LatencyLog: %w", r.LogErr)
	}
	return &r.Run, nil
}

func (o *RunOptions) job(d Drive, subject run.Subject, w Workload) (*run.Job, error) {
	requests, err := w.convert()
	if err != nil {
		return nil, err
	}
	job := &run.Job{Seed: d.seed(), Workload: requests, Precondition: cmp.Or(o.Precondition, run.Filled), Verify: o.Verify}
	subject.Assign(job, o.Precondition != "")
	return job, nil
}

// CompareOptions is the options of [Compare].
type CompareOptions struct {
	Precondition string // as in RunOptions
	Verify       bool   // likewise
	WholeDrive   bool   // fit the requests to each drive's own capacity, not to the smallest
}

func (o *CompareOptions) fields() []field {
	return []field{
		textField("precondition", "CompareOptions.Precondition", &o.Precondition),
		boolField("verify", "CompareOptions.Verify", &o.Verify),
		boolField("whole-drive", "CompareOptions.WholeDrive", &o.WholeDrive),
	}
}

// Compare puts the same requests to several drives, which must have the same seed. With no drives it takes two
// SSDs and three disks. A workload that sets no more than Depth and Runtime is small random reads and writes.
func Compare(ctx context.Context, drives []Drive, w Workload, o CompareOptions) (*result.Compare, error) {
	r, err := o.compare(ctx, drives, w)
	if err != nil {
		return nil, newWording(drives, w.fields(), o.fields()).translate(err)
	}
	return &r.Compare, nil
}

func (o *CompareOptions) compare(ctx context.Context, drives []Drive, w Workload) (_ *compare.Result, err error) {
	if len(drives) == 0 {
		drives = nil // so as not to append to the caller's array
		for _, name := range compare.DefaultDrives() {
			drives = append(drives, Drive{Name: name})
		}
	}
	job := run.Job{Seed: drives[0].seed(), Precondition: cmp.Or(o.Precondition, run.Filled), Verify: o.Verify}
	subjects := make(run.Subjects, len(drives))
	defer func() { err = errors.Join(err, subjects.Close()) }()
	for i, d := range drives {
		if d.seed() != job.Seed {
			return nil, fmt.Errorf("drives[%d]: Drive.Seed is %d, and the first drive's is %d; the same requests need the same seed", i, d.seed(), job.Seed)
		}
		if subjects[i], err = d.load(); err != nil {
			return nil, fmt.Errorf("drives[%d]: %w", i, err)
		}
	}
	if job.Workload, err = w.convert(); err != nil {
		return nil, err
	}
	if w.isDefault() && w.Offset == 0 && w.Size == 0 && w.IOSize == 0 {
		compare.UseDefaultWorkload(&job.Workload)
	}
	c := compare.Comparison{Job: job, Drives: subjects, StateWasAsked: o.Precondition != "", WholeDrive: o.WholeDrive}
	return c.Run(ctx)
}
