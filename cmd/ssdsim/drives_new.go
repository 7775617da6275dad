package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/experiment/fit"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/internal/output/outfile"
	"github.com/ssdsim/ssdsim/internal/output/report"
)

// sheetFlags is a data sheet, and where its profile goes.
type sheetFlags struct {
	fit.Sheet
	out   string
	force bool
}

func (s *sheetFlags) register(cmd *cobra.Command) {
	f := cmd.Flags()
	f.StringVar(&s.Name, "name", "", "the drive's `name` in results (default that of its file)")
	f.Var(sizeFlag(&s.Capacity), "capacity", "the capacity, as 500GB or 4GiB")
	f.StringVar(&s.Interface, "interface", "", "the `link`: sata1, sata2, sata3 or pata; sata is sata3 (default sata3, or pata for a slow card)")
	complete(cmd, "interface", oneOf(fit.Interfaces()...))
	f.StringVar(&s.Cell, "cell", "", "the `type` of cell: slc, pslc, mlc, tlc or qlc (default tlc, or mlc for PATA or slow random writes)")
	complete(cmd, "cell", oneOf(fit.Cells()...))
	f.StringVar(&s.Base, "base", "", "the built-in `drive` that has all other values (default one that suits the cells)")
	complete(cmd, "base", oneOf(fit.Bases()...))

	figure := func(to *float64, name, kind string, parse func(string) (float64, error), usage string) {
		f.Var(parsed[float64]{to, kind, parse, units.Round}, name, usage)
	}
	figure(&s.SeqRead, "seq-read", "rate", fit.ParseRate, "sequential reads, as 560 or 560MB/s")
	figure(&s.SeqWrite, "seq-write", "rate", fit.ParseRate, "sequential writes, into the SLC cache if there is one")
	figure(&s.RandRead, "rand-read", "iops", fit.ParseIOPS, "random reads of 4 KiB, as 98000 or 98k")
	figure(&s.RandWrite, "rand-write", "iops", fit.ParseIOPS, "random writes of 4 KiB")
	f.Var(countFlag(&s.Depth), "iodepth", "the requests outstanding for those rates (default 32, or 1 on PATA)")

	f.Var(parsed[int]{&s.Cycles, "int", fit.ParseCycles, strconv.Itoa}, "cycles", "the program/erase cycles that the flash is rated for")
	figure(&s.TBW, "tbw", "terabytes", fit.ParseTBW, "the writes that the drive is rated for, as 150 or 150TB")
	f.Var(nameFlag(&s.Workload), "workload", "the `preset` or fio job file under which --tbw holds (default "+fit.DefaultWorkload+")")
	complete(cmd, "workload", orFile(workload.PresetNames()...))

	f.StringVar(&s.out, "out", "", "write the profile to this `file`, and not to standard output")
	f.BoolVar(&s.force, "force", false, "replace the file of --out if it exists")
}

func (s *sheetFlags) check(cmd *cobra.Command) error {
	switch {
	case s.Capacity == 0:
		return errors.New("give the drive's size, as --capacity 500GB")
	case cmd.Flags().Changed("out") && (s.out == "" || s.out[0] == '-'):
		return fmt.Errorf("--out needs a file name, not %q", s.out)
	}
	var errs []error
	if s.out == "" {
		errs = append(errs, refuseWith(cmd, "without --out", "force"))
	}
	if s.TBW == 0 {
		errs = append(errs, refuseWith(cmd, "without --tbw", "workload"))
	}
	if s.SeqRead+s.SeqWrite+s.RandRead+s.RandWrite == 0 {
		errs = append(errs, refuseWith(cmd, "without a rate", "iodepth"))
	}
	return errors.Join(errs...)
}

// claim holds the output files for the length of the fit. Unlike a result, a profile may have been edited, so it needs --force.
func (s *sheetFlags) claim(cmd *cobra.Command, guard *fileGuard) error {
	outputs := guard.outputs(cmd, nil)
	for i := range outputs {
		outputs[i].NeedsForce = outputs[i].Flag == "--out" && !s.force
	}
	return guard.Claim(outputs, func() []outfile.Input { return guard.inputs(cmd, nil) })
}

// print gives the profile, and the table on the stream that the profile leaves free.
func (s *sheetFlags) print(cmd *cobra.Command, result *fit.Result) error {
	file := cmp.Or(s.out, cmp.Or(s.Name, "new")+".toml")
	text := report.FittedProfile(result, file)
	table := report.Fit(result, file)
	if s.out == "" {
		_, err := cmd.OutOrStdout().Write(text)
		return errors.Join(err, table.WriteText(cmd.ErrOrStderr()))
	}
	w := outfile.OpenOnWrite(s.out)
	_, err := w.Write(text)
	return errors.Join(err, w.Close(), table.WriteText(cmd.OutOrStdout()))
}

func newDriveCommand() *cobra.Command {
	var (
		flags sheetFlags
		guard fileGuard
	)
	cmd := &cobra.Command{
		Use:   "new --capacity SIZE",
		Short: "Fit a profile to the data sheet of an SSD or a card",
		Long: "Fit a profile to the data sheet of an SSD or a card. Only the capacity is needed.\n" +
			"The profile goes to standard output or to --out, and a table shows how well it meets each figure.\n" +
			"If one is not met, the profile is still written, and the exit status is 1.",
		Example: `  ssdsim drives new --capacity 500GB --cell tlc --seq-read 560 --seq-write 510 --rand-read 95k --rand-write 90k --tbw 180 --out mine.toml
  ssdsim drives new --capacity 8GB --seq-read 20 --seq-write 10 --rand-write 20 > card.toml`,
		Args: cobra.NoArgs,
	}
	work := simulation(cmd, func(cmd *cobra.Command, progress run.Progress) (func() error, error) {
		result, err := fit.Run(cmd.Context(), flags.Sheet, progress)
		return func() error {
			if err := flags.print(cmd, result); err != nil {
				return failure{err}
			}
			if result.Missed() > 0 {
				return failure{errors.New("the profile is written, but does not meet every figure")}
			}
			return nil
		}, err
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		defer guard.Release()
		if err := flags.check(cmd); err != nil {
			return err
		}
		if err := flags.claim(cmd, &guard); err != nil {
			return err
		}
		return work(cmd, args)
	}
	flags.register(cmd)
	return cmd
}
