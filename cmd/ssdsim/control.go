package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/bridge/control"
)

func controlCommand() *cobra.Command {
	var socket string
	cmd := &cobra.Command{
		Use:   "control VERB",
		Short: "Pass time, reset or switch the power of a running drive",
		Long: `Act on the drive of a running ssdsim exec, or of an ssdsim serve with --control.

  idle TIME         let simulated time pass
  clock             print the simulated time, in microseconds
  latency           print that of the last command, in microseconds
  reset soft|hard   reset the drive
  cut               cut the power
  on                switch it on again`,
		Example: "  ssdsim exec --drive djsa-210 -- sh -c 'hdparm -S 12 {}; ssdsim control idle 2m; hdparm -C {}'\n  ssdsim control cut --socket ctl.sock",
		Args:    cobra.RangeArgs(1, 2),
	}
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		next := map[string][]string{"": {"idle", "clock", "latency", "reset", "cut", "on"}, "reset": {"soft", "hard"}}
		return next[strings.Join(args, " ")], cobra.ShellCompDirectiveNoFileComp
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		path := cmp.Or(socket, os.Getenv(control.Variable))
		if path == "" {
			return errors.New("there is no drive to control: run this under `ssdsim exec`, or give as --socket what `ssdsim serve` got as --control")
		}
		value, err := control.Send(cmd.Context(), path, strings.Join(args, " "))
		if errors.Is(err, control.ErrFailed) {
			return failure{err}
		}
		if value != "" {
			_, err = fmt.Println(value)
		}
		return err
	}
	cmd.Flags().StringVar(&socket, "socket", "", "the control socket's `path`, in place of $"+control.Variable)
	return cmd
}
