package main

import (
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// parsed is a flag with a parser of its own.
type parsed[T comparable] struct {
	to    *T
	kind  string
	parse func(string) (T, error)
	show  func(T) string
}

func (p parsed[T]) Type() string { return p.kind }

func (p parsed[T]) Set(text string) (err error) {
	*p.to, err = p.parse(text)
	return err
}

func (p parsed[T]) String() string {
	if *p.to == *new(T) {
		return ""
	}
	return p.show(*p.to)
}

func sizeFlag(to *int64) parsed[int64] {
	return parsed[int64]{to, "size", units.Positive(units.ParseSize), units.Size}
}

// nameFlag takes one name. A second would silently replace the first.
func nameFlag(to *string) parsed[string] {
	parse := func(text string) (string, error) {
		if *to != "" {
			return *to, fmt.Errorf("this command takes only one, and %q came first", *to)
		}
		return text, nil
	}
	return parsed[string]{to, "string", parse, func(name string) string { return name }}
}

func timeFlag(to *time.Duration) parsed[time.Duration] {
	return parsed[time.Duration]{to, "time", units.Positive(units.ParseTime), time.Duration.String}
}

func countFlag(to *int) parsed[int] {
	return parsed[int]{to, "int", units.Positive(units.ParseCount), strconv.Itoa}
}

// amountFlag takes a positive number, which need not be whole.
func amountFlag(to *float64) parsed[float64] {
	return parsed[float64]{to, "number", units.ParseAmount, func(x float64) string { return fmt.Sprint(x) }}
}

func shareFlag(to *float64) parsed[float64] {
	return parsed[float64]{to, "ratio", units.ParseRatio, func(x float64) string { return fmt.Sprint(x) }}
}

func registerSettings(cmd *cobra.Command, settings *[]string) {
	cmd.Flags().StringArrayVar(settings, "set", nil, "override a value of the profile, as `key=value`; may be repeated")
	complete(cmd, "set", pairs(cmd.Flags().Lookup("set"), profile.Keys(), settingChoices))
}

func registerSeed(cmd *cobra.Command, seed *uint64) {
	cmd.Flags().Uint64Var(seed, "seed", run.DefaultSeed, "fixes every random choice")
}

func registerPrecondition(cmd *cobra.Command, state *string, fallback string) {
	cmd.Flags().StringVar(state, "precondition", fallback, "the `state` of an SSD at the start: none, fill or steady")
	complete(cmd, "precondition", oneOf(run.Empty, run.Filled, run.Steady))
}

func registerJob(cmd *cobra.Command, job *run.Job) {
	registerPrecondition(cmd, &job.Precondition, run.Filled)
	cmd.Flags().BoolVar(&job.Verify, "verify", false, "carry real data through the drive and check every read")
}

// refuseWith reports the first of the flags that was given although it has no meaning beside another.
func refuseWith(cmd *cobra.Command, other string, flags ...string) error {
	for _, flag := range flags {
		if cmd.Flags().Changed(flag) {
			return fmt.Errorf("--%s has no effect %s", flag, other)
		}
	}
	return nil
}
