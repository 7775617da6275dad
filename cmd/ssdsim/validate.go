package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/validate"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

func validateCommand() *cobra.Command {
	var (
		drives driveListFlags
		out    outputFlags
	)
	cmd := &cobra.Command{
		Use:   "validate",
		Short: "Hold the simulated drives against their published figures",
		Long: "Hold the simulated drives against their published figures. With no flags: every built-in drive,\n" +
			"and the disks whose traces are in $SSDSIM_SAMPLES/measured/disks.\n" +
			"The exit status is 1 if a figure is out of tolerance, unless the table gives the known reason.",
		Example: "  ssdsim validate --drive p120-8g --drive djsa-210",
		Args:    cobra.NoArgs,
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		names := drives.namesOr(profile.Names())
		settings, err := run.ShareSettings(names, drives.settings)
		if err != nil {
			return nil, err
		}
		var subjects []validate.Subject
		for i, name := range names {
			subjects = append(subjects, validate.Subject{Name: name, Settings: settings[i], Seed: drives.seed})
		}
		if len(drives.names)+len(drives.settings) == 0 {
			disks, err := validate.MeasuredDisks(drives.seed)
			if err != nil {
				return nil, err
			}
			subjects = append(subjects, disks...)
		}
		result, err := validate.Run(cmd.Context(), subjects, progress)
		return func() error {
			return out.conclude(result, report.Validate(result), errors.New("a figure is out of tolerance"))
		}, err
	})
	drives.register(cmd)
	out.register(cmd)
	return cmd
}
