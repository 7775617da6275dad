package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
)

// sweptFlags is the flags of a command that can be swept, apart from those for the drive and the output.
type sweptFlags interface {
	register(*cobra.Command)
	experiment(*cobra.Command, *driveFlags, run.Progress) (sweep.Experiment, error) // once the flags are set
}

// gridFlags describes the points of a sweep. The swept command's own flags are kept as text, and each
// point parses them afresh, so that it is checked and run just as that command would.
type gridFlags struct {
	command  string
	newFlags func() sweptFlags
	seeds    int
	drives   mixedDriveFlags
	vary     []string
	fixed    map[string]string
}

// recorded is a flag that also keeps the text which it was given.
type recorded struct {
	pflag.Value
	name string
	in   map[string]string
}

func (r recorded) Set(text string) error {
	r.in[r.name] = text
	return r.Value.Set(text)
}

func (g *gridFlags) register(cmd *cobra.Command) {
	f := cmd.Flags()
	before := map[string]bool{}
	f.VisitAll(func(flag *pflag.Flag) { before[flag.Name] = true })
	g.newFlags().register(cmd)
	g.fixed = map[string]string{}
	var variable []string
	f.VisitAll(func(flag *pflag.Flag) {
		if !before[flag.Name] {
			flag.Value = recorded{flag.Value, flag.Name, g.fixed}
			if !flag.Hidden {
				variable = append(variable, flag.Name)
			}
		}
	})
	g.drives.register(cmd)
	if cuts := f.Lookup("cuts"); cuts != nil {
		cuts.Usage = strings.Replace(cuts.Usage, "; 100 with --run", "", 1) // a sweep tests no program
	}
	f.Lookup("trace").Usage = "replay the trace in this `file`"
	f.Lookup("set").Usage = "override a value of the profiles that have it, as `key=value,...`; several values make an axis; may be repeated"
	f.StringArrayVar(&g.vary, "vary", nil, "make an axis of one of the command's flags, as `flag=value,...`; may be repeated")
	complete(cmd, "vary", pairs(f.Lookup("vary"), variable, func(flag string) []string { return flagChoices(cmd, flag) }))
	f.Var(countFlag(&g.seeds), "seeds", "run so many seeds, from --seed on (default 1)")
}

// study turns the flags into a sweep, which has yet to be prepared.
func (g *gridFlags) study() (*sweep.Study, error) {
	if len(g.drives.choices) == 0 {
		return nil, errNoDrive
	}
	if _, err := run.ShareSettings(g.drives.choices, g.drives.settings); err != nil {
		return nil, err
	}
	grid := sweep.Grid{
		Command: g.command, Drives: append([]string{}, g.drives.names...), Images: sweep.ImagesAt(g.drives.images),
		Seed: g.drives.seed, Seeds: max(g.seeds, 1), Program: programVersion(),
	}
	for _, text := range g.drives.settings {
		axis, err := sweep.ParseAxis(text)
		if err != nil {
			return nil, fmt.Errorf("--set %w", err)
		}
		grid.Settings = append(grid.Settings, axis)
	}
	var err error
	if grid.Flags, err = g.flagAxes(); err != nil {
		return nil, err
	}
	build := func(p *sweep.Point, image *run.Image, progress run.Progress) (sweep.Experiment, error) {
		return g.build(&grid, p, image, progress)
	}
	return &sweep.Study{Grid: grid, Build: build}, nil
}

// flagAxes returns the flags that are varied, and then those that are fixed.
func (g *gridFlags) flagAxes() ([]sweep.Axis, error) {
	var axes []sweep.Axis
	own := new(cobra.Command)
	g.newFlags().register(own)
	for _, text := range g.vary {
		axis, err := sweep.ParseAxis(strings.TrimLeft(text, "-"))
		if err != nil {
			return nil, fmt.Errorf("--vary %w", err)
		}
		if own.Flags().Lookup(axis.Name) == nil {
			return nil, fmt.Errorf("--vary %s: %s has no such flag to vary; --drive, --image, --set and --seeds make axes of their own", axis.Name, g.command)
		}
		axes = append(axes, axis)
	}
	for _, name := range slices.Sorted(maps.Keys(g.fixed)) {
		axes = append(axes, sweep.Axis{Name: name, Values: []string{g.fixed[name]}})
	}
	return axes, nil
}

// build parses a point's flags as the swept command would.
func (g *gridFlags) build(grid *sweep.Grid, p *sweep.Point, image *run.Image, progress run.Progress) (sweep.Experiment, error) {
	flags, cmd := g.newFlags(), new(cobra.Command)
	flags.register(cmd)
	for _, axis := range grid.Flags {
		if err := cmd.Flags().Set(axis.Name, p.Flags[axis.Name]); err != nil {
			return sweep.Experiment{}, err
		}
	}
	drive := driveFlags{name: p.Drive, settings: sweep.SettingsOf(grid, p), seed: p.Seed}
	if image != nil {
		drive.name = ""
		drive.image = image.Path
		drive.shared = image
	}
	return flags.experiment(cmd, &drive, progress)
}
