package main

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssdsim/ssdsim/internal/experiment/inservice"
	"github.com/ssdsim/ssdsim/internal/input/smartctl"
	"github.com/ssdsim/ssdsim/internal/output/outfile"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// smartFlag turns endure from a simulated drive to a real one's report.
type smartFlag struct{ path string }

// flagsWithSmart are the only ones that play a part, so a new flag of the simulation is refused too.
var flagsWithSmart = []string{"smart", "per-day", "years", "json", "csv", "html", "pprof"}

func (s *smartFlag) register(cmd *cobra.Command) {
	cmd.Flags().Var(nameFlag(&s.path), "smart", "in place of --drive, assess a real drive from the output of smartctl -x in this `file`, or - for standard input")
	cmd.Example += "\n  ssdsim endure --smart report.txt"
}

func (s *smartFlag) given(cmd *cobra.Command) bool { return cmd.Flags().Changed("smart") }

// assess returns the function that prints the result. If years is not 0, that fails unless the drive lasts so much longer.
func (s *smartFlag) assess(cmd *cobra.Command, out *outputFlags, bytesPerDay, years float64) (func() error, error) {
	var others []string
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if !slices.Contains(flagsWithSmart, flag.Name) {
			others = append(others, flag.Name)
		}
	})
	if err := refuseWith(cmd, "with --smart, which simulates nothing", others...); err != nil {
		return nil, err
	}
	data, err := s.read()
	if err != nil {
		return nil, fmt.Errorf("--smart: %w", err)
	}
	result, err := inservice.Assess(data, bytesPerDay, years)
	if err != nil {
		return nil, err
	}
	why := fmt.Errorf("the drive is not expected to last %g more years", years)
	return func() error { return out.conclude(result, report.InService(result), why) }, nil
}

func (s *smartFlag) read() (*smartctl.Report, error) {
	switch s.path {
	case "":
		return nil, errors.New("give a file's name, or - for standard input")
	case outfile.Stdin:
		return smartctl.Read("standard input", os.Stdin)
	}
	info, err := os.Stat(s.path)
	if err != nil {
		return nil, err
	}
	if info.Mode().Type() == os.ModeDevice {
		return nil, fmt.Errorf("%[1]s is a drive, not its report; try: smartctl -x %[1]s | ssdsim endure --smart -", s.path)
	}
	file, err := os.Open(s.path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return smartctl.Read(s.path, file)
}
