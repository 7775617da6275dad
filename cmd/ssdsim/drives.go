package main

import (
	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

type driveEntry struct {
	Name      string `json:"name"`
	Model     string `json:"model"`
	Interface string `json:"interface"`
	Medium    string `json:"medium"`
	Sectors   uint64 `json:"sectors"`
}

type driveList struct {
	Schema int          `json:"schema"`
	Drives []driveEntry `json:"drives"`
}

func drivesCommand() *cobra.Command {
	var out outputFlags
	cmd := &cobra.Command{
		Use:     "drives",
		Short:   "List the built-in drives",
		Example: "  ssdsim drives --json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			list := driveList{Schema: run.Schema}
			var drives []*profile.Profile
			for _, name := range profile.Names() {
				p, err := profile.Load(name)
				if err != nil {
					return err
				}
				drives = append(drives, p)
				list.Drives = append(list.Drives, driveEntry{p.Name, p.ATA.Model, p.Interface, p.Medium, p.ATA.Sectors})
			}
			return out.print(list, report.Drives(drives))
		},
	}
	out.register(cmd)
	cmd.AddCommand(showCommand(), newDriveCommand())
	return cmd
}

func showCommand() *cobra.Command {
	var settings []string
	cmd := &cobra.Command{
		Use:               "show NAME",
		Short:             "Print a drive as an editable profile",
		Example:           "  ssdsim drives show hermes-d-4g > mine.toml",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: orFile(profile.Names()...),
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := profile.Load(args[0], settings...)
			if err != nil {
				return err
			}
			_, err = cmd.OutOrStdout().Write(p.TOML())
			return err
		},
	}
	registerSettings(cmd, &settings)
	return cmd
}
