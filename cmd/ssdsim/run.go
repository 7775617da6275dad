package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/report"
	"github.com/ssdsim/ssdsim/internal/run"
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
		job.Progress = progress
		result, err := job.Run(cmd.Context())
		if job.Image != nil {
			err = cmp.Or(err, job.Image.Close())
		}
		return func() error { return out.conclude(result, report.Run(result), errRequestsFailed) }, err
	})
	drive.register(cmd)
	load.register(cmd)
	out.register(cmd)
	registerJob(cmd, &job)
	return cmd
}
