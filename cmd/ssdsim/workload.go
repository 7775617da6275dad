package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

var (
	patternFlagsButSize = []string{"rw", "rwmixread", "fsync", "random-distribution"}
	patternFlags        = append([]string{"bs"}, patternFlagsButSize...)
	specFlags           = append([]string{"workload", "offset", "size", "io-size"}, patternFlags...)
	traceFlags          = []string{"format", "speed", "time-unit", "events", "device", "devices"}
)

// workloadFlags describes requests with fio's names, or names a trace.
type workloadFlags struct{ run.Workload }

func (w *workloadFlags) register(cmd *cobra.Command) {
	f, s := cmd.Flags(), &w.Spec
	s.BlockSize = run.DefaultBlockSize
	f.StringVar(&s.RW, "rw", run.DefaultPattern, "the `pattern`: read, write, rw, trim, randread, randwrite, randrw or randtrim")
	complete(cmd, "rw", oneOf("read", "write", "rw", "trim", "randread", "randwrite", "randrw", "randtrim"))
	f.Var(sizeFlag(&s.BlockSize), "bs", "the size of each request")
	f.Var(countFlag(&w.Depth), "iodepth", "requests outstanding (default 1; a trace keeps its own timing)")
	f.Var(parsed[int64]{&s.Offset, "size", units.ParseSize, units.Size}, "offset", "where the region begins")
	f.Var(sizeFlag(&s.Size), "size", "the length of the region (default the rest of the drive)")
	f.Var(sizeFlag(&s.IOSize), "io-size", "the data to move (default the region's length)")
	f.IntVar(&s.ReadPercent, "rwmixread", run.DefaultReadPercent, "the `percent` of reads in rw and randrw")
	f.IntVar(&s.Fsync, "fsync", 0, "flush after every `n` writes")
	f.StringVar(&s.Distribution, "random-distribution", "", "random, zipf:THETA, pareto:POWER or zoned:50/5:30/15:20/80")
	complete(cmd, "random-distribution", cobra.FixedCompletions([]string{"random", "zipf:", "pareto:", "zoned:"},
		cobra.ShellCompDirectiveNoFileComp|cobra.ShellCompDirectiveNoSpace))
	f.Var(timeFlag(&w.Runtime), "runtime", "stop after this much simulated time")

	f.Var(nameFlag(&w.Named), "workload", "a fio job file, or a `preset`: "+strings.Join(workload.PresetNames(), ", ")+
		", or flashbench[:units=3][:bs=128k][:random][:unit=4M][:stride=12][:offset=16M]")
	complete(cmd, "workload", orFile(workload.Names()...))
	f.Var(nameFlag(&w.Trace), "trace", "replay the trace in this `file`, or - for standard input")
	f.Float64Var(&w.TraceOptions.Speed, "speed", 1, "replay the trace this many times as fast")
	registerTraceOptions(cmd, &w.TraceOptions)
}

func (w *workloadFlags) workload(cmd *cobra.Command) (run.Workload, error) {
	if cmd.Flags().Changed("workload") {
		if err := w.resolveName(cmd); err != nil {
			return w.Workload, err
		}
	}
	if !cmd.Flags().Changed("trace") {
		err := refuseWith(cmd, "without --trace", traceFlags...)
		if err == nil && !cmd.Flags().Changed("rw") {
			err = refuseWith(cmd, "without --rw", "rwmixread", "random-distribution")
		}
		return w.Workload, err
	}
	if speed := w.TraceOptions.Speed; !(speed > 0) || math.IsInf(speed, 0) {
		return w.Workload, fmt.Errorf("--speed %v is not a positive number", speed)
	}
	if w.Trace == "" {
		return w.Workload, fmt.Errorf("--trace names no file")
	}
	if w.Depth > 0 {
		if err := refuseWith(cmd, "with --iodepth, which replays as fast as it can", "speed"); err != nil {
			return w.Workload, err
		}
	}
	return w.Workload, refuseWith(cmd, "with --trace", specFlags...)
}

// resolveName refuses the flags that --workload overrules, and reads the job file if it names one.
func (w *workloadFlags) resolveName(cmd *cobra.Command) error {
	overruled := patternFlags
	if workload.IsFlashbench(w.Named) && cmd.Flags().Changed("bs") {
		w.Named = workload.WithBlockSize(w.Named, w.Spec.BlockSize)
		overruled = patternFlagsButSize
	}
	if err := refuseWith(cmd, "with --workload", overruled...); err != nil {
		return err
	}
	return w.ReadJobFile()
}

// registerForLife leaves out of the help the bounds that a run to the end of life refuses.
func (w *workloadFlags) registerForLife(cmd *cobra.Command) {
	w.register(cmd)
	f := cmd.Flags()
	f.Lookup("io-size").Hidden, f.Lookup("runtime").Hidden = true, true
	f.Lookup("rw").DefValue = "" // the default is a preset
}

// forLife is workload for a question of endurance, where the default must write.
func (w *workloadFlags) forLife(cmd *cobra.Command) (run.Workload, error) {
	if changed := cmd.Flags().Changed; !changed("workload") && !changed("trace") && !changed("rw") {
		w.Named = endure.DefaultPreset
		if err := refuseWith(cmd, "without --rw", patternFlags...); err != nil {
			return w.Workload, err
		}
	}
	if err := forgoState(cmd, w.Trace); err != nil {
		return w.Workload, err
	}
	return w.workload(cmd)
}
