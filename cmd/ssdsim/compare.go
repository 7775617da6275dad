package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/compare"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

func compareCommand() *cobra.Command {
	var (
		drives mixedDriveFlags
		load   workloadFlags
		out    outputFlags
		job    run.Job
		whole  bool
	)
	cmd := &cobra.Command{
		Use:   "compare",
		Short: "Put the same requests to several drives",
		Long: "Put the same requests to several drives. With no flags: two SSDs and three disks, on small random reads and writes.\n" +
			"A --set applies to each drive that has the setting. An --image is copied, and is preconditioned only if you ask.",
		Example: `  ssdsim compare
  ssdsim compare --drive hermes-d-32g --drive mq01abd100 --rw randread --iodepth 32 --io-size 100M
  ssdsim compare --drive hermes-d-4g --image aged.img`,
		Args: cobra.NoArgs,
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (_ func() error, err error) {
		if len(drives.choices) == 0 {
			drives.choices = run.NewDrives(compare.DefaultDrives())
		}
		subjects, err := run.LoadDrives(drives.choices, drives.settings)
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, subjects.Close()) }()
		if job.Workload, err = load.workload(cmd); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(append(specFlags, "trace"), cmd.Flags().Changed) {
			compare.UseDefaultWorkload(&job.Workload)
		}
		job.Seed = drives.seed
		job.Progress = progress
		job.Detail = out.html != ""
		c := compare.Comparison{Job: job, Drives: subjects, StateWasAsked: cmd.Flags().Changed("precondition"), WholeDrive: whole}
		result, err := c.Run(cmd.Context())
		return func() error {
			var reasons []error
			for _, one := range result.Runs {
				reasons = append(reasons, whyFailed(one))
			}
			return out.conclude(result, report.Compare(result), errors.Join(reasons...))
		}, err
	})
	drives.register(cmd)
	load.register(cmd)
	out.register(cmd)
	registerJob(cmd, &job)
	cmd.Flags().BoolVar(&whole, "whole-drive", false, "fit the requests to each drive's own capacity, not to the smallest")
	return cmd
}
