package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// recordedFlags is the part of endure that takes its workload from a run of the user's program.
type recordedFlags struct {
	crashtest.Test
	runsPerDay float64
}

func (p *recordedFlags) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&p.Workload, "run", "", "record this shell `command` once and repeat it; it finds the drive in $SSDSIM_DIR or $SSDSIM_NBD")
	f.Var(amountFlag(&p.runsPerDay), "runs-per-day", "how often --run runs (default each time that it has ended)")
	f.StringVar(&p.Setup, "setup", "", "a `command` to run first, whose writes do not count")
	f.StringVar(&p.FS.Type, "fs", "", "put a file system of this `type` at $SSDSIM_DIR, as root: ext4, xfs or btrfs")
	complete(cmd, "fs", oneOf(mount.Types()...))
	f.StringVar(&p.FS.Options, "mount-options", "", "the `options` of --fs, as for mount -o")
	f.StringVar(&p.FS.Mkfs, "mkfs", "", "the `command` that makes the file system, for any other type; it is given the device")
}

func (p *recordedFlags) validate(cmd *cobra.Command) error {
	switch {
	case !cmd.Flags().Changed("run"):
		return refuseWith(cmd, "without --run", "runs-per-day", "setup", "fs", "mount-options", "mkfs")
	case strings.TrimSpace(p.Workload) == "":
		return errors.New("--run names no command")
	case cmd.Flags().Changed("runs-per-day") && p.runsPerDay == 0:
		return errors.New("--runs-per-day must be more than zero")
	case cmd.Flags().Changed("per-day"):
		return errors.New("--per-day cannot go with --run, since the file system writes more than the program does; give --runs-per-day")
	case p.FS.Type == "" && p.FS.Mkfs == "" && cmd.Flags().Changed("mount-options"):
		return refuseWith(cmd, "without --fs", "mount-options")
	}
	return refuseWith(cmd, "with --run", slices.Concat(specFlags, traceFlags, []string{"trace", "iodepth", "state-dir"})...)
}

// record runs the program, if there is one, and makes it the study's workload.
func (p *recordedFlags) record(cmd *cobra.Command, s *endure.Study) error {
	if p.Workload == "" {
		return nil
	}
	s.StateDir = "" // no two recordings are the same
	if err := s.Validate(); err != nil {
		return err
	}
	ctx, release := holdSignals(cmd.Context())
	defer release()
	p.Job = run.Job{Profile: s.Profile, Seed: s.Seed, Progress: s.Progress}
	c, err := p.Capture(ctx)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return err
	}
	s.Workload = run.Workload{}
	s.Program = &endure.Program{Name: p.Workload, Requests: c.Requests, Lasted: c.Lasted, Bytes: c.ProgramBytes, RunsPerDay: p.runsPerDay}
	s.Warnings = append(s.Warnings, c.Warnings...)
	if p.runsPerDay == 0 {
		s.Warnings = append(s.Warnings, "without --runs-per-day, each run is taken to begin as the last one ends")
	}
	if s.Program.Period() < crashtest.WriteBackDelay && c.WriteBackBytes > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("runs so close together share their write-back, so up to %s of each one's %s may never be "+
			"written, and the life may be longer", units.Bytes(float64(c.WriteBackBytes)), units.Bytes(float64(c.DeviceBytes))))
	}
	return nil
}
