package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/probe"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

func identifyCommand() *cobra.Command {
	var (
		flags driveFlags
		out   outputFlags
		hex   bool
	)
	cmd := &cobra.Command{
		Use:     "identify --drive DRIVE",
		Short:   "Show what a drive answers to IDENTIFY DEVICE",
		Example: "  ssdsim identify --image disk.img\n  ssdsim identify --drive djsa-210 --hex | hdparm --Istdin",
		Args:    cobra.NoArgs,
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := refuseWith(cmd, "with --hex", "json", "csv", "html"); hex && err != nil {
			return err
		}
		d, err := flags.powerOn(cmd, false)
		if err != nil {
			return err
		}
		id, err := probe.Identify(d)
		if err != nil {
			return err
		}
		if !hex {
			return out.print(id, report.Identity(id))
		}
		if _, err := fmt.Print(id.Hex()); err != nil {
			return failure{err}
		}
		return nil
	}
	flags.register(cmd)
	out.register(cmd)
	cmd.Flags().BoolVar(&hex, "hex", false, "print the 256 words, as hdparm --Istdin reads them")
	return cmd
}

func smartCommand() *cobra.Command {
	var (
		flags driveFlags
		out   outputFlags
	)
	cmd := &cobra.Command{
		Use:     "smart --drive DRIVE",
		Short:   "Show a drive's SMART health and attributes",
		Example: "  ssdsim smart --image disk.img",
		Args:    cobra.NoArgs,
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		d, err := flags.powerOn(cmd, false)
		if err != nil {
			return err
		}
		health, err := probe.SMART(d)
		if err != nil {
			return err
		}
		return out.conclude(health, report.Health(health), errors.New("the drive fails its health check"))
	}
	flags.register(cmd)
	out.register(cmd)
	return cmd
}
