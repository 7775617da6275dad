package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

func runCommand() *cobra.Command {
	var (
		drive driveFlags
		load  workloadFlags
		out   outputFlags
		job   run.Job
	)
	cmd := &cobra.Command{
		Use:   "run --drive DRIVE",
		Short: "Measure one workload on one drive",
		Example: `  ssdsim run --drive hermes-d-4g --rw randwrite --bs 4k --iodepth 32 --precondition steady
  ssdsim run --drive p120-8g --trace hm0.csv --verify --json`,
		Args: cobra.NoArgs,
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		var err error
		if job.Workload, err = load.workload(cmd); err != nil {
			return nil, err
		}
		if err := drive.fill(cmd, &job, true); err != nil {
			return nil, err
		}
		job.Progress, job.Detail = progress, out.html != ""
		result, err := job.Run(cmd.Context())
		var closing error // a drive that has worn out refuses to shut down, and its figures still count
		if job.Image != nil {
			closing = job.Image.Close()
		}
		return func() error {
			return errors.Join(out.conclude(result, report.Run(result), whyFailed(result)), closing)
		}, err
	})
	drive.register(cmd)
	load.register(cmd)
	out.register(cmd)
	registerJob(cmd, &job)
	return cmd
}

// whyFailed says what went wrong in a run, and returns nil if nothing did.
func whyFailed(r *run.Result) error {
	switch {
	case !r.Failed():
		return nil
	case r.Host.Errors > 0:
		return fmt.Errorf("%s failed %s of its requests; the first: %s", r.Drive, report.Count(r.Host.Errors), r.Host.FirstError)
	}
	return fmt.Errorf("%s returned wrong data: %s", r.Drive, r.Verify.First)
}
