package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// question is one use of a command that can be swept. Its methods are called in this order.
type question interface {
	register(*cobra.Command)                              // every flag but those for the drive and the output
	pose(*cobra.Command, *driveFlags, run.Progress) error // once the flags are set
	check(context.Context) error                          // finds bad input without simulating
	answer(context.Context) (any, error)
}

type runQuestion struct {
	load workloadFlags
	job  run.Job
}

func (q *runQuestion) register(cmd *cobra.Command) {
	q.load.register(cmd)
	registerJob(cmd, &q.job)
}

func (q *runQuestion) pose(cmd *cobra.Command, drive *driveFlags, progress run.Progress) (err error) {
	if q.job.Workload, err = q.load.workload(cmd); err != nil {
		return err
	}
	q.job.Progress = progress
	return drive.fill(cmd, &q.job, false)
}

func (q *runQuestion) check(ctx context.Context) error {
	stream, err := q.job.Workload.Open(ctx, q.job.Profile.ATA.Sectors, q.job.Seed)
	if err == nil {
		stream.Close()
	}
	return err
}

func (q *runQuestion) answer(ctx context.Context) (any, error) { return q.job.Run(ctx) }

type endureQuestion struct {
	load  workloadFlags
	flags endureFlags
	study endure.Study
}

func (q *endureQuestion) register(cmd *cobra.Command) {
	q.load.registerForLife(cmd)
	q.flags.register(cmd)
}

func (q *endureQuestion) pose(cmd *cobra.Command, drive *driveFlags, progress run.Progress) (err error) {
	var job run.Job
	if err := drive.fill(cmd, &job, false); err != nil {
		return err
	}
	if job.Workload, err = q.load.forLife(cmd); err != nil {
		return err
	}
	q.study, err = q.flags.study(cmd, job.Profile, job.Workload)
	q.study.Seed, q.study.Progress = drive.seed, progress
	return err
}

func (q *endureQuestion) check(ctx context.Context) error { return q.study.Check(ctx) }

func (q *endureQuestion) answer(ctx context.Context) (any, error) { return q.study.Run(ctx) }

type powercutQuestion struct {
	load     workloadFlags
	campaign campaignFlags
}

func (q *powercutQuestion) register(cmd *cobra.Command) {
	q.load.register(cmd)
	q.campaign.register(cmd)
	cuts := cmd.Flags().Lookup("cuts")
	cuts.Usage = strings.Replace(cuts.Usage, "; 100 with --run", "", 1) // a sweep tests no program
}

func (q *powercutQuestion) pose(cmd *cobra.Command, drive *driveFlags, progress run.Progress) error {
	return q.campaign.complete(cmd, drive, &q.load, progress)
}

func (q *powercutQuestion) check(ctx context.Context) error { return q.campaign.Check(ctx) }

func (q *powercutQuestion) answer(ctx context.Context) (any, error) { return q.campaign.Run(ctx) }
