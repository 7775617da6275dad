package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/bridge/mount"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/crashtest"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// The flags of powercut, by what they serve.
var (
	checkFlags  = []string{"replay", "check", "fs", "mount-options", "mkfs", "fsck", "plain", "timeout", "junit"}
	recordFlags = []string{"run", "setup", "jobs", "keep", "record", "force"}
	choiceFlags = []string{"drive", "image", "set", "seed", "precondition", "cuts", "again"}
	driveOnly   = []string{"trace", "iodepth", "runtime", "in-a-row", "recheck", "whole-check", "at", "off-for"}
)

// programFlags is the part of powercut that tests the user's program rather than the drive.
type programFlags struct {
	crashtest.Test
	replay  string
	logFile string
	junit   string
	force   bool
}

func (p *programFlags) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&p.Workload, "run", "", "test this shell `command`, which finds the drive in $SSDSIM_NBD or $SSDSIM_DIR")
	f.StringVar(&p.Check, "check", "", "the `command` that must succeed after each cut; its input is what --run had printed")
	f.StringVar(&p.Setup, "setup", "", "a `command` to run first, which is never cut")
	f.StringVar(&p.FS.Type, "fs", "", "put a file system of this `type` at $SSDSIM_DIR: posix, the weakest that is common, or as root ext4, xfs or btrfs")
	complete(cmd, "fs", oneOf(append(mount.Types(), crashtest.Posix)...))
	f.StringVar(&p.FS.Options, "mount-options", "", "the `options` of --fs, as for mount -o")
	f.StringVar(&p.FS.Mkfs, "mkfs", "", "the `command` that makes the file system, for any other type; it is given the device")
	f.StringVar(&p.FS.Fsck, "fsck", "", "the `command` that repairs it after a cut, or none (default what a boot runs)")
	f.StringVar(&p.junit, "junit", "", "also write the result to this `file`, as JUnit XML")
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
	if err := refuseWith(cmd, mode, others...); err != nil {
		return err
	}
	switch {
	case p.IsPosix():
		return refuseWith(cmd, "with --fs posix", "mount-options", "mkfs", "fsck", "plain", "record")
	case p.FS.Type == "" && p.FS.Mkfs == "":
		return refuseWith(cmd, "without --fs", "mount-options", "fsck")
	}
	return p.CheckFS()
}

// holdSignals lets no signal end the process until its mounts are gone, not even a second Ctrl-C. They end the context.
func holdSignals(parent context.Context) (ctx context.Context, release func()) {
	ctx, stop := signal.NotifyContext(parent, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	brokenPipes := make(chan os.Signal, 1) // as when our progress goes to head(1)
	signal.Notify(brokenPipes, syscall.SIGPIPE)
	return ctx, func() {
		signal.Stop(brokenPipes)
		stop()
	}
}

// run carries out the test, whose job and numbers of cuts the caller has set.
func (p *programFlags) run(cmd *cobra.Command, drive *driveFlags, out *outputFlags) (show func() error, err error) {
	if err := p.validate(cmd); err != nil {
		return nil, err
	}
	ctx, release := holdSignals(cmd.Context())
	defer release()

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
		junitErr := p.writeJUnit(result)
		return errors.Join(out.conclude(result, report.CrashTest(result), errors.New("the check did not pass after a power cut")), junitErr)
	}, err
}

func (p *programFlags) writeJUnit(result *crashtest.Result) error {
	if p.junit == "" {
		return nil
	}
	text, err := report.JUnit(result)
	if err == nil {
		err = os.WriteFile(p.junit, text, 0o666)
	}
	if err != nil {
		return failure{fmt.Errorf("--junit: %w", err)}
	}
	return nil
}

const atomicSize = "cache.atomic_size"

func setsAtomicSize(setting string) bool {
	name, _, _ := profile.SplitSetting(setting)
	return name == atomicSize
}

// suitBtrfs gives the worst-case drive the atomic size that btrfs needs for its superblock, unless the user has chosen one.
func (p *programFlags) suitBtrfs(drive *driveFlags) (err error) {
	const superblock = 4096
	job := &p.Job
	tearsIt := job.Profile.Medium == profile.Abstract && job.Profile.Abstract.AtomicSize < superblock
	if p.FS.Type != "btrfs" || !tearsIt || job.Image != nil || slices.ContainsFunc(drive.settings, setsAtomicSize) {
		return nil
	}
	p.Warnings = append(p.Warnings, "btrfs does not survive a torn superblock, so "+atomicSize+" is 4KiB")
	job.Profile, err = job.Profile.With(fmt.Sprint(atomicSize, "=", superblock))
	return err
}

// onPosix runs the test with no drive. Of the drive's flags, only the seed and the atomic size count.
func (p *programFlags) onPosix(ctx context.Context, drive *driveFlags) (_ *crashtest.Result, err error) {
	settings := slices.DeleteFunc(slices.Clone(drive.settings), func(setting string) bool { return !setsAtomicSize(setting) })
	p.Job.Seed = drive.seed
	if p.Job.Profile, err = profile.Load(profile.WorstCase, settings...); err != nil {
		return nil, err
	}
	if len(settings) < len(drive.settings) {
		p.Warnings = append(p.Warnings, "--fs posix has no drive, and of the settings only "+atomicSize+" counts")
	}
	return p.Run(ctx)
}

func (p *programFlags) campaign(ctx context.Context, cmd *cobra.Command, drive *driveFlags) (*crashtest.Result, error) {
	if err := checkForce(cmd, p.logFile); err != nil {
		return nil, err
	}
	if p.IsPosix() {
		return p.onPosix(ctx, drive)
	}
	if err := drive.fill(cmd, &p.Job, false); err != nil {
		return nil, err
	}
	if err := p.suitBtrfs(drive); err != nil {
		return nil, err
	}
	if p.logFile == "" {
		result, err := p.Run(ctx)
		return result, p.Job.Void(err)
	}
	result, err := p.RunLogged(ctx, p.logFile, !p.force)
	if errors.As(err, new(crashtest.LogError)) {
		err = failure{err}
	}
	return result, p.Job.Void(err)
}
