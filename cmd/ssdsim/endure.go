package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// endureFlags is the part of an endurance study that is not the drive.
type endureFlags struct {
	endure.Study
	load        workloadFlags
	perDay      int64
	temperature float64
}

func (e *endureFlags) register(cmd *cobra.Command) {
	e.load.registerForLife(cmd)
	f := cmd.Flags()
	f.Var(sizeFlag(&e.perDay), "per-day", "the host's writes in a day (default a trace's own rate)")
	f.Var(parsed[float64]{&e.StaticShare, "ratio", units.ParseRatio, func(x float64) string { return fmt.Sprint(x) }},
		"static-share", "the share of the drive that is written once and then left alone, as 90%")
	f.Float64Var(&e.temperature, "temperature", 40, "degrees `Celsius` in use")
	f.Float64Var(&e.StorageTemperature, "storage-temperature", 0, "degrees `Celsius` for a year without power (default 10 less than in use)")
	f.BoolVar(&e.Exact, "exact", false, "simulate every write at full size")
	f.BoolVar(&e.FirstLimitOnly, "first-limit", false, "stop at the first milestone")
}

// complete makes the study ready to run.
func (e *endureFlags) complete(cmd *cobra.Command, drive *driveFlags, progress run.Progress) error {
	var job run.Job
	err := drive.fill(cmd, &job, false)
	if err != nil {
		return err
	}
	if e.Workload, err = e.load.forLife(cmd); err != nil {
		return err
	}
	if err := refuseWith(cmd, "on a run to the end of life", "io-size", "runtime"); err != nil {
		return err
	}
	e.Profile, e.Seed = job.Profile, job.Seed
	e.BytesPerDay = float64(e.perDay)
	e.Progress = progress
	return e.setTemperatures(cmd)
}

func (e *endureFlags) setTemperatures(cmd *cobra.Command) (err error) {
	if e.Profile.Medium == profile.Disk {
		return nil
	}
	if cmd.Flags().Changed("temperature") {
		if e.Profile, err = e.Profile.With(fmt.Sprint("nand.temperature=", e.temperature)); err != nil {
			return fmt.Errorf("--temperature: %w", err)
		}
	}
	if !cmd.Flags().Changed("storage-temperature") {
		e.StorageTemperature = endure.DefaultStorageTemperature(e.Profile)
	}
	return nil
}

func (e *endureFlags) experiment(cmd *cobra.Command, drive *driveFlags, progress run.Progress) (sweep.Experiment, error) {
	err := e.complete(cmd, drive, progress)
	return sweep.Of(&e.Study), err
}

func endureCommand() *cobra.Command {
	var (
		drive driveFlags
		out   outputFlags
		flags endureFlags
		smart smartFlag
	)
	cmd := &cobra.Command{
		Use:   "endure --drive DRIVE",
		Short: "Find how long a drive lasts under a workload",
		Long: "Find how long a drive lasts under a workload. With none given, it is JESD219's enterprise mix.\n" +
			"After an interruption, the same command carries on from where it was.",
		Example: `  ssdsim endure --drive hermes-d-32g --workload database --per-day 20G
  ssdsim endure --drive p120-8g --trace hm0.csv --temperature 60 --seeds 4`,
		Args: cobra.NoArgs,
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		if smart.given(cmd) {
			return smart.assess(cmd, &out, float64(flags.perDay), 0)
		}
		if err := flags.complete(cmd, &drive, progress); err != nil {
			return nil, err
		}
		result, err := flags.RunBoth(cmd.Context())
		if errors.Is(err, context.Canceled) && flags.StateDir != "" {
			fmt.Fprintln(os.Stderr, "\nThe same command will carry on from the last state kept in", flags.StateDir)
		}
		return func() error { return out.print(result, report.Endure(result)) }, err
	})
	drive.registerProfile(cmd)
	out.register(cmd)
	flags.register(cmd)
	smart.register(cmd)
	cmd.Flags().Var(countFlag(&flags.Seeds), "seeds", "run so many seeds, from --seed on, for a range (default 1)")
	cmd.Flags().StringVar(&flags.StateDir, "state-dir", defaultStateDir(), "the `folder` where an unfinished run is kept; empty keeps none")
	complete(cmd, "state-dir", folders())
	return cmd
}

func defaultStateDir() string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(cache, "ssdsim")
}
