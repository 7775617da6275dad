package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/pkg/profile"
	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/progress"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// outputFlags chooses the form of a result.
type outputFlags struct {
	json, csv bool
	html      string
	cmd       *cobra.Command
	files     *fileGuard
}

// register adds the flags, and takes the command's PreRunE to check them. It also guards the files of the
// command, whose RunE must be set by then.
func (o *outputFlags) register(cmd *cobra.Command) {
	o.cmd = cmd
	o.files = guardFiles(cmd)
	cmd.Flags().BoolVar(&o.json, "json", false, "print the result as JSON")
	cmd.Flags().BoolVar(&o.csv, "csv", false, "print the result as CSV")
	cmd.Flags().StringVar(&o.html, "html", "", "also write the result to this `file`, as a self-contained page")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if o.json && o.csv {
			return errors.New("--json and --csv both print to standard output: choose one")
		}
		if cmd.Flags().Changed("html") && (o.html == "" || o.html[0] == '-') {
			return fmt.Errorf("--html needs a file name, not %q", o.html)
		}
		return nil
	}
}

// print gives the result in each form asked for. A failure of one does not lose the other.
func (o *outputFlags) print(result any, r *report.Report) (err error) {
	if o.html != "" { // first, since a closed pipe on standard output ends the process
		err = writePage(o.cmd, o.html, r)
	}
	if err = errors.Join(err, o.printOut(result, r)); err != nil {
		return failure{err}
	}
	return nil
}

func (o *outputFlags) printOut(result any, r *report.Report) error {
	switch {
	case o.json:
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetIndent("", "  ")
		return encoder.Encode(result)
	case o.csv:
		return r.WriteCSV(os.Stdout, result)
	}
	return r.WriteText(os.Stdout)
}

// conclude prints a result, and then returns why as a failure if the result is one.
func (o *outputFlags) conclude(result interface{ Failed() bool }, r *report.Report, why error) error {
	if err := o.print(result, r); err != nil || !result.Failed() {
		return err
	}
	return failure{why}
}

// simulation gives a command --pprof and a progress meter. The work returns a function that prints
// its result, which runs once the meter is off the screen.
func simulation(cmd *cobra.Command, work func(*cobra.Command, run.Progress) (func() error, error)) func(*cobra.Command, []string) error {
	return metered(cmd, func(cmd *cobra.Command, meter *progress.Meter) (func() error, error) { return work(cmd, meter.Update) })
}

// metered is simulation for work that has more to show than its progress.
func metered(cmd *cobra.Command, work func(*cobra.Command, *progress.Meter) (func() error, error)) func(*cobra.Command, []string) error {
	kind := cmd.Flags().String("pprof", "", "profile the simulator itself into cpu.pprof or mem.pprof, by `kind`: cpu or mem")
	complete(cmd, "pprof", oneOf("cpu", "mem"))
	return func(cmd *cobra.Command, _ []string) error {
		if *kind != "" {
			stop, err := startProfile(*kind)
			if err != nil {
				return err
			}
			defer stop()
		}
		meter := progress.New(os.Stderr)
		show, err := work(cmd, meter)
		meter.Close()
		if err != nil {
			return err
		}
		return show()
	}
}

var profileModes = map[string]func(*profile.Profile){"cpu": profile.CPUProfile, "mem": profile.MemProfile}

// startProfile relies on the guard to have found the file writable, since the library would end the process.
func startProfile(kind string) (stop func(), err error) {
	mode, ok := profileModes[kind]
	if !ok {
		return nil, fmt.Errorf("--pprof %q is not cpu or mem", kind)
	}
	return profile.Start(mode, profile.ProfilePath("."), profile.NoShutdownHook, profile.Quiet).Stop, nil
}
