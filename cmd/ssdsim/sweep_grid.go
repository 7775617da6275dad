package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
	"github.com/ssdsim/ssdsim/internal/input/trace"
)

// gridFlags describes the points of a sweep. The swept command's own flags are kept as text, and each
// point parses them afresh, so that it is checked and run just as that command would.
type gridFlags struct {
	sweep.Grid
	command     string
	newQuestion func() question
	drives      driveListFlags
	vary        []string
	fixed       map[string]string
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
	g.newQuestion().register(cmd)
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
	f.Lookup("trace").Usage = "replay the trace in this `file`"
	f.Lookup("set").Usage = "override a value of the profiles that have it, as `key=value,...`; several values make an axis; may be repeated"
	f.StringArrayVar(&g.vary, "vary", nil, "make an axis of one of the command's flags, as `flag=value,...`; may be repeated")
	complete(cmd, "vary", pairs(f.Lookup("vary"), variable, func(flag string) []string { return flagChoices(cmd, flag) }))
	f.Var(countFlag(&g.Seeds), "seeds", "run so many seeds, from --seed on (default 1)")
}

// points completes the grid, and returns its points once all of them have been checked.
func (g *gridFlags) points(ctx context.Context, progress run.Progress) ([]sweep.Point, error) {
	if len(g.drives.names) == 0 {
		return nil, errors.New("--drive is missing; `ssdsim drives` lists the drives")
	}
	if _, _, err := g.drives.split(nil); err != nil {
		return nil, err
	}
	g.Command, g.Drives, g.Seed, g.Seeds = g.command, g.drives.names, g.drives.seed, max(g.Seeds, 1)
	g.Program = programVersion()
	if err := g.parseAxes(); err != nil {
		return nil, err
	}
	stock, digest := map[string]*profile.Profile{}, sha256.New()
	for _, name := range g.Drives {
		p, err := profile.Load(name)
		if err != nil {
			return nil, err
		}
		stock[name] = p
		fmt.Fprintf(digest, "%s", p.TOML())
	}
	points, err := g.Points(func(drive, setting string) bool { return stock[drive].Takes(setting) })
	if err == nil {
		err = g.readInputs(digest)
	}
	if err != nil {
		return nil, err
	}
	g.Inputs = fmt.Sprintf("%x", digest.Sum(nil)[:16])
	return points, g.check(ctx, points, progress)
}

func (g *gridFlags) parseAxes() error {
	for _, text := range g.drives.settings {
		axis, err := sweep.ParseAxis(text)
		if err != nil {
			return fmt.Errorf("--set %w", err)
		}
		g.Settings = append(g.Settings, axis)
	}
	own := new(cobra.Command)
	g.newQuestion().register(own)
	for _, text := range g.vary {
		axis, err := sweep.ParseAxis(strings.TrimLeft(text, "-"))
		if err != nil {
			return fmt.Errorf("--vary %w", err)
		}
		if own.Flags().Lookup(axis.Name) == nil {
			return fmt.Errorf("--vary %s: %s has no such flag to vary; --drive, --set and --seeds make axes of their own", axis.Name, g.command)
		}
		g.Flags = append(g.Flags, axis)
	}
	for _, name := range slices.Sorted(maps.Keys(g.fixed)) {
		g.Flags = append(g.Flags, sweep.Axis{Name: name, Values: []string{g.fixed[name]}})
	}
	return nil
}

// readInputs copies out every trace and job file, so that one which has changed makes another grid.
func (g *gridFlags) readInputs(digest io.Writer) error {
	for _, axis := range g.Flags {
		var paths []string
		switch axis.Name {
		case "workload":
			paths = axis.Values
		case "trace":
			for _, named := range axis.Values {
				paths = append(paths, trace.Files(named)...)
			}
		}
		for _, path := range paths {
			info, err := os.Stat(path)
			if path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
				return fmt.Errorf("--%s %s: every point reads it again, so it must be a file", axis.Name, path)
			} else if err != nil || info.IsDir() {
				continue // a preset, or something for the point's own check to refuse
			}
			f, err := os.Open(path)
			if err != nil {
				return err
			}
			_, err = io.Copy(digest, f)
			if err = errors.Join(err, f.Close()); err != nil {
				return err
			}
		}
	}
	return nil
}

// check returns the fault of the first bad point. No fault depends on the seed, so it tries one.
func (g *gridFlags) check(ctx context.Context, points []sweep.Point, progress run.Progress) error {
	faults := make([]error, len(points)/g.Seeds)
	shares := run.NewShares(progress, "checking", len(faults))
	err := parallel.Each(ctx, len(faults), func(ctx context.Context, i int) error {
		defer shares.Done(i)
		q, err := g.pose(&points[i*g.Seeds], nil)
		if err == nil {
			err = q.check(ctx)
		}
		faults[i] = err
		return nil
	})
	if i := slices.IndexFunc(faults, func(err error) bool { return err != nil }); i >= 0 && err == nil {
		return fmt.Errorf("at %s: %w", g.Describe(&points[i*g.Seeds]), faults[i])
	}
	return err
}

func (g *gridFlags) pose(p *sweep.Point, progress run.Progress) (question, error) {
	q, cmd := g.newQuestion(), new(cobra.Command)
	q.register(cmd)
	for _, axis := range g.Flags {
		if err := cmd.Flags().Set(axis.Name, p.Flags[axis.Name]); err != nil {
			return nil, err
		}
	}
	if state, ok := p.Flags["precondition"]; ok && !slices.Contains([]string{run.Empty, run.Filled, run.Steady}, state) {
		return nil, fmt.Errorf("--precondition %q is not none, fill or steady", state)
	}
	return q, q.pose(cmd, &driveFlags{name: p.Drive, settings: g.SettingsOf(p), seed: p.Seed}, progress)
}

func (g *gridFlags) simulate(ctx context.Context, p *sweep.Point, progress run.Progress) (any, error) {
	q, err := g.pose(p, progress)
	if err != nil {
		return nil, err
	}
	return q.answer(ctx)
}
