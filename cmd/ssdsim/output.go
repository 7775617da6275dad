package main

import (
	"encoding/json"
	"fmt"
	"os"

	"github.com/pkg/profile"
	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/progress"
	"github.com/ssdsim/ssdsim/internal/report"
	"github.com/ssdsim/ssdsim/internal/run"
)

// outputFlags chooses the form of a result.
type outputFlags struct {
	json bool
}

func (o *outputFlags) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&o.json, "json", false, "print the result as JSON")
}

func (o *outputFlags) print(result any, r *report.Report) (err error) {
	if o.json {
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(result)
	} else {
		err = r.WriteText(os.Stdout)
	}
	if err != nil {
		return failure{err}
	}
	return nil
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
	kind := cmd.Flags().String("pprof", "", "write cpu.pprof or mem.pprof, a profile of the simulator itself: `cpu|mem`")
	return func(cmd *cobra.Command, _ []string) error {
		if *kind != "" {
			stop, err := startProfile(*kind)
			if err != nil {
				return err
			}
			defer stop()
		}
		meter := progress.New(os.Stderr)
		show, err := work(cmd, meter.Update)
		if meter.Close(); err != nil {
			return err
		}
		return show()
	}
}

func startProfile(kind string) (stop func(), err error) {
	mode, ok := map[string]func(*profile.Profile){"cpu": profile.CPUProfile, "mem": profile.MemProfile}[kind]
	if !ok {
		return nil, fmt.Errorf("--pprof %q is not cpu or mem", kind)
	}
	if err := os.WriteFile(kind+".pprof", nil, 0o644); err != nil { // the library would end the process
		return nil, fmt.Errorf("--pprof: %w", err)
	}
	return profile.Start(mode, profile.ProfilePath("."), profile.NoShutdownHook, profile.Quiet).Stop, nil
}
