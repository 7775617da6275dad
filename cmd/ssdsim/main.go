// Command ssdsim simulates solid-state drives and hard disks.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/image"
	"github.com/ssdsim/ssdsim/internal/output/report"
	"github.com/ssdsim/ssdsim/media"
)

// The exit statuses.
const (
	exitFailure     = 1 // a violation, a figure out of tolerance or an I/O failure
	exitUsage       = 2
	exitInterrupted = 130
)

// failure is an error that is not the fault of the user's input.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

func main() {
	runtime.MemProfileRate = 0 // until --pprof asks
	hugemem.TuneCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		os.Exit(explain(err))
	}
}

func explain(err error) (status int) {
	if errors.Is(err, context.Canceled) {
		fmt.Fprintln(os.Stderr, "ssdsim: interrupted")
		return exitInterrupted
	}
	fmt.Fprintln(os.Stderr, "ssdsim:", report.PlainLines(err.Error()))
	for _, cause := range []error{host.ErrRefused, host.ErrLink, host.ErrSilent, host.ErrUnaddressable, media.ErrUncorrectable, drive.ErrPowerLost, drive.ErrNoMount, image.ErrUnwritable} {
		if errors.Is(err, cause) || errors.As(err, new(failure)) {
			return exitFailure
		}
	}
	return exitUsage
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ssdsim",
		Short: "Simulate solid-state drives and hard disks",
		Long: `Simulate solid-state drives and hard disks: how fast they are, how long they last, and what a power cut leaves.

Results go to standard output, and progress to standard error. The exit status is 0 when done; 1 for a violation,
a figure out of tolerance or an I/O failure; and 2 for bad usage or input.`,
		Example: `  ssdsim compare
  ssdsim run --drive hermes-d-4g --rw randwrite --iodepth 32 --io-size 256M
  ssdsim endure --drive hermes-d-32g --workload database --per-day 20G
  ssdsim powercut --drive hermes-d-4g --set capacity=4MiB`,
		Version:       programVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(drivesCommand(), runCommand(), compareCommand(), validateCommand(), endureCommand(), powercutCommand(), imageCommand(),
		sweepCommand(), mergeCommand(),
		execCommand(), serveCommand(), vmCommand(), controlCommand(), identifyCommand(), smartCommand(), traceCommand())
	root.Flags().Bool("version", false, "print the version") // cobra's own would take -v too
	finishHelp(root)
	return root
}
