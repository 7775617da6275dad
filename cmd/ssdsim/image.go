package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

func imageCommand() *cobra.Command {
	cmd := group("image", "Keep a drive in a file", "  ssdsim image create disk.img --drive hermes-d-4g\n  ssdsim run --image disk.img --rw write --io-size 1G")
	cmd.AddCommand(createCommand(),
		inspectCommand("info", "Describe the drive in an image", false),
		inspectCommand("check", "Verify an image, and read every sector of its drive", true))
	return cmd
}

func createCommand() *cobra.Command {
	var (
		flags driveFlags
		job   run.Job
		force bool
		files *fileGuard
	)
	cmd := &cobra.Command{
		Use:     "create FILE --drive DRIVE",
		Short:   "Make an image of a new drive",
		Example: "  ssdsim image create disk.img --drive p120-4g --set capacity=256MiB",
		Args:    cobra.ExactArgs(1),
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		path := cmd.Flags().Arg(0)
		if err := flags.fill(cmd, &job, false); err != nil {
			return nil, err
		}
		job.Progress = progress
		d, _, err := job.Prepare(cmd.Context(), drive.Options{Payload: true, Interruptible: true})
		if err == nil {
			files.HandOver(path)
			err = errors.Join(d.Keep(path, force), d.Close())
		}
		return func() error { return nil }, err
	})
	files = guardFiles(cmd)
	files.createsImage = true
	flags.registerProfile(cmd)
	registerPrecondition(cmd, &job.Precondition, run.Empty)
	cmd.Flags().BoolVar(&force, "force", false, "replace the file if it exists")
	return cmd
}

func inspectCommand(name, short string, scan bool) *cobra.Command {
	var out outputFlags
	cmd := &cobra.Command{Use: name + " FILE", Short: short, Example: "  ssdsim image " + name + " disk.img", Args: cobra.ExactArgs(1)}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		info, err := run.Inspect(cmd.Context(), cmd.Flags().Arg(0), scan, progress)
		return func() error {
			return out.conclude(info, report.Image(info), errors.New(cmp.Or(info.Problem, "the drive in the image has errors")))
		}, err
	})
	out.register(cmd)
	return cmd
}
