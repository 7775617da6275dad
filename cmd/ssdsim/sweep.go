package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

var errPointFailed = errors.New("a point of the sweep failed")

func sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "sweep run|endure|powercut",
		Short:   "Repeat a command over a grid of drives, settings and seeds",
		Example: "  ssdsim sweep run --drive hermes-d-4g --drive p120-4g --rw randwrite --io-size 64M --vary bs=4k,16k,64k",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return errors.New("say what to sweep: run, endure or powercut") },
	}
	cmd.AddCommand(
		sweepOf("run", "--set capacity=256MiB --set ftl.spare=20%,30%,50% --rw randwrite --precondition steady",
			func() sweptFlags { return new(runFlags) }),
		sweepOf("endure", "--set ftl.wear_leveling=static,dynamic --vary static-share=0,50%,90% --seeds 4 --out life.jsonl",
			func() sweptFlags { return new(endureFlags) }),
		sweepOf("powercut", "--set capacity=4MiB --set ftl.protect_pairs=true,false --seeds 8 --shard 1/2 --out cuts1.jsonl",
			func() sweptFlags { return new(campaignFlags) }))
	return cmd
}

func sweepOf(name, example string, newFlags func() sweptFlags) *cobra.Command {
	var (
		grid = gridFlags{command: name, newFlags: newFlags}
		part shardFlags
		out  outputFlags
	)
	cmd := &cobra.Command{
		Use:     name + " --drive DRIVE...",
		Short:   "Repeat ssdsim " + name + " at every point of a grid",
		Example: "  ssdsim sweep " + name + " --drive hermes-d-4g " + example,
		Args:    cobra.NoArgs,
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		study, err := grid.study()
		if err != nil {
			return nil, err
		}
		study.Shard, study.Progress = part.shard, progress
		if err := study.Prepare(cmd.Context()); err != nil {
			return nil, err
		}
		if part.file != "" {
			out.files.HandOver(part.file)
		}
		result, err := study.Run(cmd.Context(), part.file)
		if errors.Is(err, sweep.ErrUnwritable) {
			return nil, failure{err}
		}
		if errors.Is(err, context.Canceled) && part.file != "" {
			fmt.Fprintln(os.Stderr, "\nThe same command will carry on from the points kept in", report.Plain(part.file))
		}
		return func() error { return out.conclude(result, report.Sweep(result), errPointFailed) }, err
	})
	grid.register(cmd)
	part.register(cmd)
	out.register(cmd)
	checkOutput := cmd.PreRunE
	cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		if err := checkOutput(cmd, args); err != nil {
			return err
		}
		return part.resolve() // now, so that the guard sees the file's final name
	}
	return cmd
}

// shardFlags chooses the part of a grid that this process runs, and where it is kept.
type shardFlags struct {
	shard sweep.Shard
	file  string
}

func (s *shardFlags) register(cmd *cobra.Command) {
	cmd.Flags().Var(parsed[sweep.Shard]{&s.shard, "i/n", sweep.ParseShard, sweep.Shard.String},
		"shard", "run every nth point, from the ith (default all, or this task's share of a Slurm job array)")
	cmd.Flags().StringVar(&s.file, "out", "", "keep finished points in this `file`, and carry on from those that it has")
}

// resolve turns to Slurm if no shard was given. The tasks of an array share one command line, so each derives its file's name.
func (s *shardFlags) resolve() (err error) {
	var none sweep.Shard
	if s.shard != none {
		return nil
	}
	s.shard, err = sweep.SlurmShard(os.Getenv)
	if s.shard == none {
		s.shard = sweep.Whole()
		return err
	}
	if s.file != "" {
		s.file = sweep.ShardFile(s.shard, s.file)
	}
	fmt.Fprintf(os.Stderr, "This task of a Slurm array runs shard %v, kept in %s.\n", s.shard, cmp.Or(report.Plain(s.file), "no file"))
	return nil
}
