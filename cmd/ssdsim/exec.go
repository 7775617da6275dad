package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/bridge/sat"
	"github.com/ssdsim/ssdsim/internal/bridge/sgio"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// execFlags is how a tool's drive is watched and disturbed.
type execFlags struct {
	log, busLog bool
	linkErrors  float64
}

func execCommand() *cobra.Command {
	var (
		choice driveFlags
		flags  execFlags
	)
	cmd := &cobra.Command{
		Use:   "exec --drive DRIVE -- TOOL [ARGUMENT]...",
		Short: "Run an unmodified ATA tool, or a script of them, against a drive (Linux)",
		Long: `Power a drive on, run a tool against it, and power it off in good order. It needs Linux, but not root.

{} in the arguments, and $` + sgio.Variable + `, name the drive. The tool's children reach it too, and can use
ssdsim control. The exit status is the tool's.`,
		Example: `  ssdsim exec --drive mq01abd100 -- smartctl -d sat -x {}
  ssdsim exec --image disk.img -- sh -c 'hdparm -W0 {} && hdparm -I {}'`,
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case !sgio.Supported:
			return fmt.Errorf("%w; `ssdsim identify` and `ssdsim smart` work everywhere", sgio.ErrUnsupported)
		case len(args) == 0:
			return errors.New("the tool is missing, as in: ssdsim exec --drive djsa-210 -- hdparm -I {}")
		}
		if _, err := exec.LookPath(args[0]); err != nil {
			return err
		}
		d, err := choice.powerOn(cmd, true)
		if err != nil {
			return err
		}
		// From here no signal may skip the clean-up: not a second Ctrl-C, nor a log that nobody reads.
		signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM, syscall.SIGPIPE)
		status, err := flags.serve(cmd.Context(), d, args)
		if closeErr := d.Close(); closeErr != nil {
			return failure{errors.Join(err, closeErr)}
		}
		err = cmp.Or(err, cmd.Context().Err())
		if err == nil && status != 0 {
			os.Exit(status) // the tool has said why
		}
		return err
	}
	choice.register(cmd)
	cmd.Flags().SetInterspersed(false)
	cmd.Flags().BoolVar(&flags.log, "log", false, "print each command and its simulated latency to standard error")
	cmd.Flags().BoolVar(&flags.busLog, "bus-log", false, "print the registers or FISes to standard error")
	cmd.Flags().Var(parsed[float64]{&flags.linkErrors, "rate", parseRate, units.Round}, "link-errors", "the share of data transfers that fail their CRC, as 0.01 or 1%")
	return cmd
}

func parseRate(text string) (float64, error) {
	rate, err := units.ParseRatio(text)
	if err == nil && (rate < 0 || rate > 1) {
		err = errors.New("it must be from 0 to 1")
	}
	return rate, err
}

// serve runs the tool, and returns its exit status once everything temporary is gone.
func (f *execFlags) serve(ctx context.Context, d *drive.Drive, args []string) (status int, err error) {
	options := sgio.SessionOptions{LinkErrors: f.linkErrors}
	if f.log {
		options.Log = func(e sat.Event) { fmt.Fprintln(os.Stderr, "ssdsim:", e) }
	}
	if f.busLog {
		options.BusLog = os.Stderr
	}
	session, err := sgio.NewSession(d, options)
	if err != nil {
		return 0, failure{err}
	}
	status, err = session.Run(ctx, args)
	return status, errors.Join(err, session.Close())
}
