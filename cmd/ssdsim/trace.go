package main

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/report"
	"github.com/ssdsim/ssdsim/internal/run"
	"github.com/ssdsim/ssdsim/internal/trace"
)

// registerTraceOptions adds the flags that say how to read a trace.
func registerTraceOptions(cmd *cobra.Command, o *trace.Options) {
	f := cmd.Flags()
	f.StringVar(&o.Format, "format", "", "the trace's format (default by its content): "+strings.Join(trace.Formats(), ", "))
	complete(cmd, "format", cobra.ShellCompDirectiveNoFileComp, trace.Formats()...)
	f.Var(parsed[time.Duration]{&o.TimeUnit, "unit", positive(parseUnit), time.Duration.String},
		"time-unit", "the unit of the trace's times: ns, us, ms or s")
	f.StringVar(&o.Events, "events", "", "the blktrace events that count, issued, queued or completed: `D|Q|C` (default D)")
	complete(cmd, "events", cobra.ShellCompDirectiveNoFileComp, "D", "Q", "C")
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
	cmd := &cobra.Command{
		Use:   "trace",
		Short: "Look into recorded traces",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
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

// traceResult has one trace's keys at the top level, or several traces in a list.
func traceResult(infos []*trace.Info) any {
	type one struct {
		Schema int `json:"schema"`
		*trace.Info
	}
	all := struct {
		Schema int   `json:"schema"`
		Traces []one `json:"traces"`
	}{Schema: run.Schema}
	for _, info := range infos {
		all.Traces = append(all.Traces, one{run.Schema, info})
	}
	if len(infos) == 1 {
		return all.Traces[0]
	}
	return all
}
