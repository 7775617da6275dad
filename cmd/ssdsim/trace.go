package main

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// registerTraceOptions adds the flags that say how to read a trace.
func registerTraceOptions(cmd *cobra.Command, o *trace.Options) {
	f := cmd.Flags()
	f.StringVar(&o.Format, "format", "", "the trace's format (default by its content): "+strings.Join(trace.Formats(), ", "))
	complete(cmd, "format", oneOf(trace.Formats()...))
	f.Var(parsed[time.Duration]{&o.TimeUnit, "unit", units.Positive(units.ParseTimeUnit), time.Duration.String},
		"time-unit", "the unit of the trace's times: ns, us, ms or s")
	complete(cmd, "time-unit", oneOf("ns", "us", "ms", "s"))
	f.StringVar(&o.Events, "events", "", "the `kind` of blktrace event that counts: D issued, Q queued or C completed (default D)")
	complete(cmd, "events", oneOf("D", "Q", "C"))
	f.StringVar(&o.Device, "device", "", "keep only the trace's device of this `name`, as trace info lists it")
	f.Var(countFlag(&o.Devices), "devices", "refuse the trace unless it has this many devices")
}

// forgoState keeps a run on standard input from being resumed, since the next input may be another trace.
func forgoState(cmd *cobra.Command, path string) error {
	dir := cmd.Flags().Lookup("state-dir")
	if path != trace.Stdin || dir == nil || dir.Value.String() == "" {
		return nil
	}
	if err := refuseWith(cmd, "with --trace -, which cannot be resumed", "state-dir"); err != nil {
		return err
	}
	return dir.Value.Set("")
}

func traceCommand() *cobra.Command {
	cmd := group("trace", "Look into recorded traces", "  ssdsim trace info hm_0.csv.gz")
	cmd.AddCommand(traceInfoCommand())
	return cmd
}

func traceInfoCommand() *cobra.Command {
	var (
		options trace.Options
		out     outputFlags
	)
	cmd := &cobra.Command{
		Use:   "info FILE...",
		Short: "Show a trace's format, totals, sizes, footprint and write rate",
		Example: `  ssdsim trace info hm_0.csv.gz
  ssdsim trace info sda.blktrace.0 --events Q --json`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				return errors.New("name a trace, or - for standard input")
			}
			var infos []*trace.Info
			for _, path := range paths {
				// sda.blktrace.* names one trace many times.
				if slices.ContainsFunc(infos, func(i *trace.Info) bool { return slices.Contains(i.Files, path) }) {
					continue
				}
				info, err := trace.Describe(cmd.Context(), path, options)
				if err != nil {
					return err
				}
				infos = append(infos, info)
			}
			return out.print(traceResult(infos), report.Traces(infos))
		},
	}
	registerTraceOptions(cmd, &options)
	out.register(cmd)
	return cmd
}

type oneTrace struct {
	Schema int `json:"schema"`
	*trace.Info
}

type traceList struct {
	Schema int        `json:"schema"`
	Traces []oneTrace `json:"traces"`
}

// traceResult has one trace's keys at the top level, or several traces in a list.
func traceResult(infos []*trace.Info) any {
	all := traceList{Schema: run.Schema}
	for _, info := range infos {
		all.Traces = append(all.Traces, oneTrace{run.Schema, info})
	}
	if len(infos) == 1 {
		return all.Traces[0]
	}
	return all
}
