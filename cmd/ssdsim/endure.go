package main

import (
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
	"github.com/ssdsim/ssdsim/internal/output/progress"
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
	f.Var(amountFlag(&e.BootsPerDay), "boots-per-day", "orderly power cycles in a day")
	f.Var(shareFlag(&e.StaticShare), "static-share", "the share of the drive that is written once and then left alone, as 90%")
	f.Var(shareFlag(&e.UnusedShare), "unused", "the share of the drive that holds no data: unpartitioned, or free and trimmed")
	f.Var(countFlag(&e.Host.FlushEvery), "flush-every", "send only one in so many of the workload's flushes")
	f.Var(sizeFlag(&e.Host.Batch), "batch", "hold writes back until they come to this size, and send them together")
	f.BoolVar(&e.Host.Align, "align", false, "move the workload so that most writes begin on a 4 KiB boundary")
	f.Var(parsed[endure.Criterion]{&e.Retention, "criterion", endure.ParseCriterion, endure.Criterion.String},
		"retention", "how long data must keep without power: JESD218's client or enterprise, or a time such as 90d (default 1y)")
	complete(cmd, "retention", oneOf("client", "enterprise"))
	f.Float64Var(&e.temperature, "temperature", 40, "degrees `Celsius` in use")
	f.Float64Var(&e.StorageTemperature, "storage-temperature", 0, "degrees `Celsius` without power (default that of the --retention class, or 10 less than in use)")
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
	e.Image = drive.shared
	e.BytesPerDay = float64(e.perDay)
	e.Progress = progress
	return e.setTemperatures(cmd)
}

func (e *endureFlags) setTemperatures(cmd *cobra.Command) (err error) {
	if e.Profile.Medium == profile.Disk {
		e.Warnings = warnOfFlashFlags(cmd)
		return nil
	}
	if cmd.Flags().Changed("temperature") {
		if e.Profile, err = e.Profile.With(fmt.Sprint("nand.temperature=", e.temperature)); err != nil {
			return fmt.Errorf("--temperature: %w", err)
		}
	}
	if !cmd.Flags().Changed("storage-temperature") {
		e.StorageTemperature = e.Retention.Celsius(e.Profile)
	}
	return nil
}

// warnOfFlashFlags names the conditions that were given for a disk, and play no part in its life.
func warnOfFlashFlags(cmd *cobra.Command) (warnings []string) {
	for _, flag := range []string{"temperature", "storage-temperature", "retention", "unused"} {
		if cmd.Flags().Changed(flag) {
			warnings = append(warnings, "--"+flag+" plays no part in the life of a disk")
		}
	}
	return warnings
}

func (e *endureFlags) experiment(cmd *cobra.Command, drive *driveFlags, progress run.Progress) (sweep.Experiment, error) {
	err := e.complete(cmd, drive, progress)
	return sweep.Of(&e.Study), err
}

func endureCommand() *cobra.Command {
	var (
		drive   driveFlags
		out     outputFlags
		flags   endureFlags
		program recordedFlags
		smart   smartFlag
	)
	cmd := &cobra.Command{
		Use:   "endure --drive DRIVE",
		Short: "Find how long a drive lasts under a workload",
		Long: "Find how long a drive lasts under a workload, a trace or your own program. With none given, it is JESD219's enterprise mix.\n" +
			"The answer has a range, from the parameters of the drive that are only assumed.\n" +
			"With --image it is the life that is left to that drive. The file does not change.",
		Example: `  ssdsim endure --drive hermes-d-32g --workload database --per-day 20G --years 5 --advise
  ssdsim endure --drive p120-8g --trace hm0.csv --temperature 60 --seeds 4
  ssdsim endure --image aged.img --workload logger --per-day 1G --years 3
  ssdsim endure --drive microsd-4g --fs ext4 --run './logger $SSDSIM_DIR' --runs-per-day 1440`,
		Args: cobra.NoArgs,
	}
	cmd.RunE = metered(cmd, func(cmd *cobra.Command, meter *progress.Meter) (_ func() error, err error) {
		if smart.given(cmd) {
			return smart.assess(cmd, &out, float64(flags.perDay), flags.Years)
		}
		if err := program.validate(cmd); err != nil {
			return nil, err
		}
		if err := drive.share(); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, drive.shared.Close()) }()
		if err := flags.complete(cmd, &drive, meter.Update); err != nil {
			return nil, err
		}
		if err := program.record(cmd, &flags.Study); err != nil {
			return nil, err
		}
		return flags.answer(cmd, meter, &out)
	})
	drive.register(cmd)
	out.register(cmd)
	flags.register(cmd)
	program.register(cmd)
	smart.register(cmd)
	f := cmd.Flags()
	f.Var(parsed[float64]{&flags.Years, "number", units.ParseYears, amountFlag(nil).show},
		"years", "say whether the drive lasts so long: PASS, MARGINAL or FAIL, which exits with 1")
	f.BoolVar(&flags.Advise, "advise", false, "simulate the usual remedies, and rank them")
	f.Var(countFlag(&flags.Seeds), "seeds", "run so many seeds, from --seed on, and report the median (default 1)")
	f.StringVar(&flags.StateDir, "state-dir", defaultStateDir(), "the `folder` where an unfinished --exact run is kept; empty keeps none")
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
