package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// The flags of powercut, by what they serve.
var (
	checkFlags  = []string{"replay", "check", "fs", "mount-options", "plain", "timeout"}
	recordFlags = []string{"run", "setup", "jobs", "keep", "record", "force"}
	choiceFlags = []string{"drive", "image", "set", "seed", "precondition", "cuts"}
	driveOnly   = []string{"trace", "iodepth", "runtime", "again", "in-a-row", "recheck", "at", "off-for"}
)

// programFlags is the part of powercut that tests the user's program rather than the drive.
type programFlags struct {
	crashtest.Test
	replay  string
	logFile string
	force   bool
}

func (p *programFlags) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&p.Workload, "run", "", "test this shell `command`, which finds the drive in $SSDSIM_NBD or $SSDSIM_DIR")
	f.StringVar(&p.Check, "check", "", "the `command` that must succeed after each cut; its input is what --run had printed")
	f.StringVar(&p.Setup, "setup", "", "a `command` to run first, which is never cut")
	f.StringVar(&p.FS, "fs", "", "make a file system of this `type`, ext4, and mount it at $SSDSIM_DIR; needs Linux and root")
	complete(cmd, "fs", oneOf("ext4"))
	f.StringVar(&p.MountOptions, "mount-options", "", "the `options` of --fs, as for mount -o")
	f.BoolVar(&p.Plain, "plain", false, "give the check a plain image in $SSDSIM_IMAGE, even if its text does not name that")
	f.Var(countFlag(&p.Jobs), "jobs", "checks to run at a time (default one for each core)")
	f.Var(timeFlag(&p.Timeout), "timeout", "a check that takes longer has failed (default 60s)")
	f.StringVar(&p.Keep, "keep", "", "keep the first failures in this `folder` (default a new ssdsim-failures-*)")
	f.StringVar(&p.replay, "replay", "", "run --check on a copy of the failure in this `folder`")
	complete(cmd, "keep", folders())
	complete(cmd, "replay", folders())
	f.StringVar(&p.logFile, "record", "", "write the requests of --run to this `file`, as a fio iolog")
	f.BoolVar(&p.force, "force", false, "replace the file of --record if it exists")
}

func (p *programFlags) chosen(cmd *cobra.Command) bool {
	return slices.ContainsFunc(slices.Concat(checkFlags, recordFlags), cmd.Flags().Changed)
}

func (p *programFlags) validate(cmd *cobra.Command) error {
	others, mode := slices.Concat(specFlags, traceFlags, driveOnly), "with --run"
	if p.replay != "" {
		others, mode = slices.Concat(others, recordFlags, choiceFlags), "with --replay"
	}
	if strings.TrimSpace(p.Check) == "" || p.replay == "" && strings.TrimSpace(p.Workload) == "" {
		return errors.New("testing a program needs both --run and --check, or --replay and --check")
	}
	if err := refuseWith(cmd, mode, others...); err != nil || p.FS != "" {
		return err
	}
	return refuseWith(cmd, "without --fs", "mount-options")
}

// run carries out the test, whose job and cuts the caller has set.
func (p *programFlags) run(cmd *cobra.Command, drive *driveFlags, out *outputFlags) (show func() error, err error) {
	if err := p.validate(cmd); err != nil {
		return nil, err
	}
	// Until the mounts are gone no signal may end the process, not even a second Ctrl-C.
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	brokenPipes := make(chan os.Signal, 1) // as when our progress goes to head(1)
	signal.Notify(brokenPipes, syscall.SIGPIPE)
	defer signal.Stop(brokenPipes)

	var result *crashtest.Result
	if p.replay != "" {
		result, err = p.Replay(ctx, p.replay, os.Stderr)
	} else {
		result, err = p.campaign(ctx, cmd, drive)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return func() error {
		return out.conclude(result, report.CrashTest(result), errors.New("the check did not pass after a power cut"))
	}, err
}

func (p *programFlags) campaign(ctx context.Context, cmd *cobra.Command, drive *driveFlags) (*crashtest.Result, error) {
	if err := checkForce(cmd, p.logFile); err != nil {
		return nil, err
	}
	if err := drive.fill(cmd, &p.Job, false); err != nil {
		return nil, err
	}
	if p.logFile == "" {
		return p.Run(ctx)
	}
	result, err := p.RunLogged(ctx, p.logFile, !p.force)
	if errors.As(err, new(crashtest.LogError)) {
		err = failure{err}
	}
	return result, err
}
