package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/output/progress"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// answer carries a study out. It shows the estimates as they come, and the last one if it is interrupted.
func (e *endureFlags) answer(cmd *cobra.Command, meter *progress.Meter, out *outputFlags) (func() error, error) {
	var latest atomic.Pointer[endure.Estimate]
	e.Estimates = func(estimate endure.Estimate) {
		latest.Store(&estimate)
		meter.Say(report.Estimate(&e.Study, estimate), estimate.IsFinal)
	}
	result, err := e.Answer(cmd.Context())
	if errors.Is(err, context.Canceled) {
		return func() error {
			e.printUnfinished(latest.Load(), out)
			return context.Canceled
		}, nil
	}
	if err != nil {
		return nil, err
	}
	for i, remedy := range result.Advice {
		if remedy.Error == "" {
			result.Advice[i].Command = commandWith(cmd, remedy.Flags)
		}
	}
	return func() error {
		if err := out.print(result, report.Endure(result)); err != nil || result.Verdict != endure.Fail {
			return err
		}
		return failure{fmt.Errorf("the drive does not last %g years", e.Years)}
	}, nil
}

// printUnfinished keeps out of the way of a program that expects a whole result on standard output.
func (e *endureFlags) printUnfinished(latest *endure.Estimate, out *outputFlags) {
	to := os.Stdout
	if out.json || out.csv {
		to = os.Stderr
	}
	if latest != nil {
		fmt.Fprintln(to, "\n"+report.Estimate(&e.Study, *latest))
	}
	if e.KeepsState() {
		fmt.Fprintln(os.Stderr, "The same command will carry on from the last state kept in", e.StateDir)
	}
}

// commandWith returns the command that was given, with other flags in place of its own, for the life alone.
func commandWith(cmd *cobra.Command, flags []string) string {
	dropped := []string{"advise", "exact", "seeds", "state-dir", "first-limit", "json", "csv", "html", "pprof"}
	words := []string{cmd.CommandPath()}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		name := "--" + flag.Name
		list, isList := flag.Value.(pflag.SliceValue)
		switch {
		case isList:
			for _, value := range list.GetSlice() {
				words = append(words, name, run.Quote(value))
			}
		case slices.Contains(dropped, flag.Name) || slices.Contains(flags, name):
		case flag.Value.Type() == "bool":
			words = append(words, name+"="+flag.Value.String())
		case flag.Value.String() != "": // a zero, which is the default
			words = append(words, name, run.Quote(flag.Value.String()))
		}
	})
	if !cmd.Flags().Changed("years") {
		words = append(words, "--first-limit")
	}
	for _, word := range flags {
		words = append(words, run.Quote(word))
	}
	return strings.Join(words, " ")
}
