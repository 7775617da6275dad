package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// campaignFlags is the part of a campaign that is neither the drive nor the workload.
type campaignFlags struct {
	powercut.Campaign
	at string
}

func (c *campaignFlags) register(cmd *cobra.Command) {
	registerPrecondition(cmd, &c.Precondition, run.Filled)
	f := cmd.Flags()
	f.Var(cutsFlag(&c.Cuts), "cuts", "how many, or all for one in every media operation (default up to 1000, by the drive's size; 100 with --run)")
	f.Var(cutsFlag(&c.Again), "again", "also cut each recovery: once, or with --again=all in each of its operations in turn")
	f.Lookup("again").NoOptDefVal = "1"
	complete(cmd, "cuts", oneOf("all"))
	complete(cmd, "again", oneOf("all"))
	f.BoolVar(&c.InARow, "in-a-row", false, "make all the cuts on one drive, which carries on after each")
	f.IntVar(&c.Recheck, "recheck", 8, "write on and check again after one cut in `n`; 0 is never")
	f.Var(timeFlag(&c.OffFor), "off-for", "leave an SSD without power this long after each cut; it may then give errors, but never old data")
	f.StringVar(&c.at, "at", "", "replay one cut at this simulated `time`, and after a comma a second during its recovery")
}

// complete makes the campaign ready to run.
func (c *campaignFlags) complete(cmd *cobra.Command, drive *driveFlags, load *workloadFlags, progress run.Progress) error {
	err := drive.fill(cmd, &c.Job, false)
	if err != nil {
		return err
	}
	if c.Workload, err = load.workload(cmd); err != nil {
		return err
	}
	if c.At, err = parseInstants(c.at); err != nil {
		return err
	}
	if c.Recheck < 0 {
		return fmt.Errorf("--recheck %d is negative", c.Recheck)
	}
	if err := defaultToStress(cmd, &c.Job); err != nil {
		return err
	}
	c.Progress, c.Command = progress, "ssdsim powercut"+drive.flags()
	return nil
}

func powercutCommand() *cobra.Command {
	var (
		drive    driveFlags
		load     workloadFlags
		out      outputFlags
		campaign campaignFlags
		program  programFlags
	)
	cmd := &cobra.Command{
		Use:   "powercut --drive DRIVE",
		Short: "Cut the power in the middle of a workload, and check what survives",
		Long: `Cut the power in the middle of a workload, and check that the drive keeps its promises.
With no --rw, --workload or --trace, a built-in stress runs on a drive in steady state.

With --run and --check it is your program that is tested. It runs once, and the check then runs on what each
cut would have left, with the lines that the program had printed until then as its input.`,
		Example: `  ssdsim powercut --drive hermes-d-4g --set capacity=4MiB --cuts 2000 --again
  ssdsim powercut --drive hermes-d-4g --set capacity=4MiB --set ftl.protect_pairs=false
  ssdsim powercut --drive hermes-d-4g --set capacity=64MiB --fs ext4 --run ./work.sh --check ./check.sh`,
		Args: cobra.NoArgs,
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		c := &campaign
		if program.chosen(cmd) {
			program.Job, program.Cuts = run.Job{Precondition: c.Precondition, Progress: progress}, c.Cuts
			return program.run(cmd, &drive, &out)
		}
		if err := c.complete(cmd, &drive, &load, progress); err != nil {
			return nil, err
		}
		result, err := c.Run(cmd.Context())
		return func() error {
			return out.conclude(result, report.PowerCut(result), errors.New("the drive broke a promise"))
		}, err
	})
	drive.register(cmd)
	load.register(cmd)
	out.register(cmd)
	program.register(cmd)
	campaign.register(cmd)
	return cmd
}

// defaultToStress chooses the built-in workload, on a drive whose collector is busy, if the user has described no other.
func defaultToStress(cmd *cobra.Command, job *run.Job) error {
	if changed := cmd.Flags().Changed; slices.ContainsFunc([]string{"rw", "trace", "workload"}, changed) {
		return nil
	} else if !changed("precondition") {
		job.Precondition = run.Steady
	}
	job.Workload.Spec.RW = ""
	return refuseWith(cmd, "without --rw", "bs", "offset", "rwmixread", "fsync", "random-distribution")
}

func cutsFlag(to *int) parsed[int] {
	return parsed[int]{to, "n|all", func(text string) (int, error) {
		if text == "all" {
			return powercut.All, nil
		}
		n, err := strconv.Atoi(text)
		if err != nil || n < 1 || n > 10_000_000 {
			return 0, errors.New("it must be all, or from 1 to 10000000")
		}
		return n, nil
	}, strconv.Itoa}
}

func parseInstants(text string) (instants []time.Duration, err error) {
	if text == "" {
		return nil, nil
	}
	for field := range strings.SplitSeq(text, ",") {
		at, err := units.ParseTime(field)
		if err != nil {
			return nil, fmt.Errorf("--at: %w", err)
		}
		instants = append(instants, at)
	}
	if len(instants) > 2 || !slices.IsSorted(instants) {
		return nil, fmt.Errorf("--at %s is not one time, or two in order", text)
	}
	return instants, nil
}
