package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// runFlags is the part of a run that is not the drive.
type runFlags struct {
	load workloadFlags
	job  run.Job
}

func (r *runFlags) register(cmd *cobra.Command) {
	r.load.register(cmd)
	registerJob(cmd, &r.job)
}

// complete makes the job ready to run. If its drive is an image, the caller must close it.
func (r *runFlags) complete(cmd *cobra.Command, drive *driveFlags, progress run.Progress) (err error) {
	if r.job.Workload, err = r.load.workload(cmd); err != nil {
		return err
	}
	r.job.Progress = progress
	return drive.fill(cmd, &r.job, true)
}

func (r *runFlags) experiment(cmd *cobra.Command, drive *driveFlags, progress run.Progress) (sweep.Experiment, error) {
	err := r.complete(cmd, drive, progress)
	return sweep.Of(&r.job), err
}

func runCommand() *cobra.Command {
	var (
		drive driveFlags
		flags runFlags
		out   outputFlags
		log   latencyLogFlag
	)
	cmd := &cobra.Command{
		Use:   "run --drive DRIVE",
		Short: "Measure one workload on one drive",
		Example: `  ssdsim run --drive hermes-d-4g --rw randwrite --bs 4k --iodepth 32 --precondition steady
  ssdsim run --drive p120-8g --trace hm0.csv --verify --json`,
		Args: cobra.NoArgs,
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		if err := flags.complete(cmd, &drive, progress); err != nil {
			return nil, err
		}
		job := &flags.job
		job.Detail = out.html != ""
		job.LatencyLog = log.open()
		result, err := job.Run(cmd.Context())
		logErr := log.close(result)
		var closing error // a drive that has worn out refuses to shut down, and its figures still count
		if job.Image != nil {
			closing = job.Image.Close()
		}
		return func() error {
			return errors.Join(out.conclude(result, report.Run(result), whyFailed(result)), closing, logErr)
		}, err
	})
	drive.register(cmd)
	flags.register(cmd)
	out.register(cmd)
	log.register(cmd)
	return cmd
}

// whyFailed says what went wrong in a run, and returns nil if nothing did.
func whyFailed(r *run.Result) error {
	switch {
	case !r.Failed():
		return nil
	case r.Host.Errors > 0:
		return fmt.Errorf("%s failed %s of its requests; the first: %s", r.Label(), report.Count(r.Host.Errors), r.Host.FirstError)
	}
	return fmt.Errorf("%s returned wrong data: %s", r.Label(), r.Verify.First)
}
