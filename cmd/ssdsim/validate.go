package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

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
			"the disks of examples/disks, and these devices, which --drive also takes: " + strings.Join(validate.DeviceNames(), ", ") + ".\n" +
			"Rows that need outside measurements are left out unless $SSDSIM_SAMPLES/measured has them.\n" +
			"The exit status is 1 if a figure is out of tolerance, unless the table gives the known reason.",
		Example: "  ssdsim validate --drive p120-8g --drive djsa-210",
		Args:    cobra.NoArgs,
	}
	cmd.RunE = simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		subjects, err := validate.Subjects(drives.names, drives.settings, drives.seed)
		if err != nil {
			return nil, err
		}
		result, err := validate.Run(cmd.Context(), subjects, progress)
		return func() error {
			return out.conclude(result, report.Validate(result), errors.New("a figure is out of tolerance"))
		}, err
	})
	drives.register(cmd, validate.DeviceNames()...)
	out.register(cmd)
	return cmd
}
