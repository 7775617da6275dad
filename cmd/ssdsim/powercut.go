package main

import (
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// campaignFlags is the part of a campaign that is not the drive.
type campaignFlags struct {
	powercut.Campaign
	load workloadFlags
	at   string
}

func (c *campaignFlags) register(cmd *cobra.Command) {
	c.load.register(cmd)
	registerPrecondition(cmd, &c.Precondition, run.Filled)
	f := cmd.Flags()
	f.Var(cutsFlag(&c.Cuts), "cuts", "how many, or all for one in every media operation (default up to 1000, by the drive's size; with --run 100, or 1000 states)")
	f.Var(cutsFlag(&c.Again), "again", "also cut each recovery: once, or with --again=all in each of its operations in turn; with --run, cut the check a few times")
	f.Lookup("again").NoOptDefVal = "1"
	complete(cmd, "cuts", oneOf("all"))
	complete(cmd, "again", oneOf("all"))
	f.BoolVar(&c.InARow, "in-a-row", false, "make all the cuts on one drive, which carries on after each")
	f.IntVar(&c.Recheck, "recheck", powercut.DefaultRecheck, "write on and check again after one cut in `n`; 0 is never")
	f.BoolVar(&c.WholeCheck, "whole-check", false, "read every sector after every cut, even where an SSD's map and medium leave no doubt")
	f.Var(timeFlag(&c.OffFor), "off-for", "leave an SSD without power this long after each cut; it may then give errors, but never old data")
	f.StringVar(&c.at, "at", "", "replay one cut at this simulated `time`, and after a comma a second during its recovery")
}

// complete makes the campaign ready to run.
func (c *campaignFlags) complete(cmd *cobra.Command, drive *driveFlags, progress run.Progress) error {
	err := drive.fill(cmd, &c.Job, false)
	if err != nil {
		return err
	}
	if c.Workload, err = c.load.workload(cmd); err != nil {
		return err
	}
	if c.At, err = powercut.ParseInstants(c.at); err != nil {
		return err
	}
	if err := defaultToStress(cmd, &c.Job); err != nil {
		return err
	}
	c.Progress, c.Command = progress, "ssdsim powercut"+drive.flags()
	return nil
}

func (c *campaignFlags) experiment(cmd *cobra.Command, drive *driveFlags, progress run.Progress) (sweep.Experiment, error) {
	err := c.complete(cmd, drive, progress)
	return sweep.Of(&c.Campaign), err
}

func powercutCommand() *cobra.Command {
	var (
		drive    driveFlags
		out      outputFlags
		campaign campaignFlags
		program  programFlags
	)
	cmd := &cobra.Command{
		Use:   "powercut --drive DRIVE",
		Short: "Cut the power in the middle of a workload, and check what survives",
		Long: `Cut the power in the middle of a workload, and check that the drive keeps its promises.
With no --rw, --workload or --trace, a built-in stress runs on a drive in steady state, or on an empty one
if it is an SSD of more than 128 GiB.

With --run and --check it is your program that is tested. It runs once, and the check then runs on what each
cut would have left, with the lines that the program had printed until then as its input.
--fs posix and --drive worst-case go through the states that a cut may leave, and explain each failure.`,
		Example: `  ssdsim powercut --drive hermes-d-4g --set capacity=4MiB --cuts 2000 --again
  ssdsim powercut --drive hermes-d-4g --set capacity=4MiB --set ftl.protect_pairs=false
  ssdsim powercut --fs posix --run ./work.sh --check ./check.sh
  ssdsim powercut --drive hermes-d-4g --set capacity=64MiB --fs ext4 --run ./work.sh --check ./check.sh`,
		Args: cobra.NoArgs,
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		c := &campaign
		if program.chosen(cmd) {
			program.Job = run.Job{Precondition: c.Precondition, Progress: progress}
			program.Cuts, program.Again = c.Cuts, c.Again
			return program.run(cmd, &drive, &out)
		}
		if err := c.complete(cmd, &drive, progress); err != nil {
			return nil, err
		}
		result, err := c.Run(cmd.Context())
		return func() error {
			return out.conclude(result, report.PowerCut(result), errors.New("the drive broke a promise"))
		}, c.Void(err)
	})
	drive.register(cmd)
	out.register(cmd)
	program.register(cmd)
	campaign.register(cmd)
	return cmd
}

// defaultToStress chooses the built-in workload if the user has described no other.
func defaultToStress(cmd *cobra.Command, job *run.Job) error {
	changed := cmd.Flags().Changed
	if changed("rw") || changed("trace") || changed("workload") {
		return nil
	}
	powercut.UseStress(job, changed("precondition"))
	return refuseWith(cmd, "without --rw", "bs", "offset", "rwmixread", "fsync", "random-distribution")
}

func cutsFlag(to *int) parsed[int] { return parsed[int]{to, "n|all", powercut.ParseCuts, strconv.Itoa} }
