package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/experiment/sweep"
)

// SweepOptions is the options of [Sweep].
type SweepOptions struct {
	// One of these chooses the experiment and gives its options. With none, it is Run.
	Run       *RunOptions
	Endure    *EndureOptions
	PowerCuts *PowerCutOptions

	Drives   []string            // further names to try in place of the drive's
	Settings map[string][]string // values to try, as in "ftl.spare": {"7%", "28%"}, on the drives that have the setting
	Vary     map[string][]string // likewise for the workload and the options, by the command's flags: "bs": {"4k", "64k"}
	Seeds    int                 // run so many seeds, from the drive's on
	File     string              // keep finished points here, and carry on from them; not with the caller's own code
	Images   []string            // further images to try in place of the drive
}

// Sweep repeats an experiment at every point of a grid, on all cores. It checks every point before it
// simulates any. A point that then ends in an error is marked as failed, and does not stop the others.
func Sweep(ctx context.Context, d Drive, w Workload, o SweepOptions) (*result.Sweep, error) {
	w.iterator = w.newIterator() // one for all the points, so that each is held against the first
	words := o.wording(d, w)
	study, err := o.study(d, w, words)
	if err != nil {
		return nil, words.translate(err)
	}
	if err := study.Prepare(ctx); err != nil {
		return nil, words.translate(err)
	}
	r, err := study.Run(ctx, o.File)
	return r, words.translate(err)
}

// sweptOptions is the options of an experiment that can be swept.
type sweptOptions interface {
	fields() []field
	experiment(Drive, run.Subject, Workload) (sweep.Experiment, error)
}

func (o *RunOptions) experiment(d Drive, subject run.Subject, w Workload) (sweep.Experiment, error) {
	if o.LatencyLog != nil {
		return sweep.Experiment{}, errors.New("RunOptions.LatencyLog is for one run, and a sweep has many")
	}
	job, err := o.job(d, subject, w)
	if err != nil {
		return sweep.Experiment{}, err
	}
	return sweep.Of(job), nil
}

func (o *EndureOptions) experiment(d Drive, subject run.Subject, w Workload) (sweep.Experiment, error) {
	study, err := o.study(d, subject, w)
	if err != nil {
		return sweep.Experiment{}, err
	}
	return sweep.Of(study), nil
}

func (o *PowerCutOptions) experiment(d Drive, subject run.Subject, w Workload) (sweep.Experiment, error) {
	campaign, err := o.campaign(d, subject, w)
	if err != nil {
		return sweep.Experiment{}, err
	}
	return sweep.Of(campaign), nil
}

// swept returns the command that is swept, and a copy of its options for one point to change.
func (o *SweepOptions) swept() (command string, options sweptOptions) {
	switch {
	case o.Endure != nil:
		return "endure", new(*o.Endure)
	case o.PowerCuts != nil:
		return "powercut", new(*o.PowerCuts)
	}
	return "run", new(valueOr(o.Run, RunOptions{}))
}

func (o *SweepOptions) wording(d Drive, w Workload) *wording {
	_, options := o.swept()
	words := newWording([]Drive{d}, w.fields(), options.fields())
	words.names["out"] = "SweepOptions.File"
	if len(o.Settings) > 0 {
		words.names["set"] = "Settings" // the drive's or the sweep's
	}
	words.keep(o.File)
	words.keep(o.Drives...)
	words.keep(o.Images...)
	for _, axes := range []map[string][]string{o.Settings, o.Vary} {
		for name, values := range axes {
			words.keep(name)
			words.keep(values...)
		}
	}
	return words
}

func (o *SweepOptions) validate(d Drive, w Workload) error {
	if err := d.validate(); err != nil {
		return err
	}
	switch {
	case slices.Contains(o.Images, ""):
		return errors.New("SweepOptions.Images has an empty path")
	case len(o.Images) > 0 && d.custom().Any():
		return errImageWithOwnCode
	case o.Run != nil && o.Endure != nil, o.Run != nil && o.PowerCuts != nil, o.Endure != nil && o.PowerCuts != nil:
		return errors.New("SweepOptions takes only one of Run, Endure and PowerCuts")
	case o.Seeds < 0:
		return fmt.Errorf("SweepOptions.Seeds is negative: %d", o.Seeds)
	case o.Endure != nil && (o.Endure.Seeds != 0 || o.Endure.StateDir != ""):
		return errors.New("EndureOptions.Seeds and StateDir have no effect in a sweep; use SweepOptions.Seeds and File")
	case o.Endure != nil && (o.Endure.Years != 0 || o.Endure.Advise):
		return errors.New("EndureOptions.Years and Advise have no effect in a sweep, whose lives have no range")
	case o.File != "" && (d.custom().Any() || w.Requests != nil):
		return errors.New("SweepOptions.File cannot be used with Go code in the drive or the workload: a saved point would not show that the code has changed")
	}
	return nil
}

func (o *SweepOptions) study(d Drive, w Workload, words *wording) (*sweep.Study, error) {
	if err := o.validate(d, w); err != nil {
		return nil, err
	}
	command, options := o.swept()
	grid := sweep.Grid{
		Command: command, Drives: listOf(d.Name, o.Drives), Images: sweep.ImagesAt(listOf(d.Image, o.Images)),
		Seed: d.seed(), Seeds: max(o.Seeds, 1), Program: moduleVersion(),
	}
	var err error
	if grid.Settings, err = o.settingAxes(d, sweep.Choices(&grid)); err != nil {
		return nil, err
	}
	if grid.Flags, err = o.flagAxes(slices.Concat(w.fields(), options.fields())); err != nil {
		return nil, err
	}
	build := func(p *sweep.Point, image *run.Image, _ run.Progress) (sweep.Experiment, error) {
		experiment, err := o.build(d, w, p, image)
		simulate := experiment.Run
		experiment.Run = func(ctx context.Context) (any, error) {
			r, err := simulate(ctx)
			return r, words.translate(err) // it becomes the point's Error
		}
		return experiment, err
	}
	return &sweep.Study{Grid: grid, Shard: sweep.Whole(), Build: build}, nil
}

// listOf returns first, unless it is empty, and then the further ones.
func listOf(first string, further []string) []string {
	if first == "" {
		return append([]string{}, further...)
	}
	return append([]string{first}, further...)
}

// settingAxes returns the drive's own settings, and then those that are varied.
func (o *SweepOptions) settingAxes(d Drive, drives []run.Choice) ([]sweep.Axis, error) {
	fixed := map[string][]string{}
	for name, value := range d.Settings {
		fixed[name] = []string{value}
	}
	own, errOwn := sortedAxes("Drive.Settings", fixed)
	varied, errVaried := sortedAxes("SweepOptions.Settings", o.Settings)
	if err := cmp.Or(errOwn, errVaried); err != nil {
		return nil, err
	}
	axes := slices.Concat(own, varied)
	var names []string
	for _, axis := range axes {
		names = append(names, axis.Name)
	}
	_, err := run.ShareSettings(drives, names)
	return axes, err
}

// flagAxes returns the fields that are varied, and then those that are fixed, as the command lists its flags.
func (o *SweepOptions) flagAxes(fields []field) ([]sweep.Axis, error) {
	axes, err := sortedAxes("SweepOptions.Vary", o.Vary)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(fields, func(a, b field) int { return cmp.Compare(a.flag, b.flag) })
	var flags []string
	var fixed []sweep.Axis
	for _, f := range fields {
		flags = append(flags, f.flag)
		if f.given {
			fixed = append(fixed, sweep.Axis{Name: f.flag, Values: []string{f.text}})
		}
	}
	for _, axis := range axes {
		if !slices.Contains(flags, axis.Name) {
			return nil, fmt.Errorf("SweepOptions.Vary: %q is not one of %s", axis.Name, strings.Join(flags, ", "))
		}
	}
	return append(axes, fixed...), nil
}

func sortedAxes(owner string, values map[string][]string) ([]sweep.Axis, error) {
	var axes []sweep.Axis
	for _, name := range slices.Sorted(maps.Keys(values)) {
		axis, err := sweep.NewAxis(name, values[name])
		if err != nil {
			return nil, fmt.Errorf("%s: %q %w", owner, name, err)
		}
		axes = append(axes, axis)
	}
	return axes, nil
}

// build makes a point's experiment, from copies of the drive, the workload and the options.
func (o *SweepOptions) build(d Drive, w Workload, p *sweep.Point, image *run.Image) (sweep.Experiment, error) {
	d.Name, d.Image = p.Drive, p.Image
	d.Seed = p.Seed
	d.Settings = p.Settings
	_, options := o.swept()
	for _, f := range slices.Concat(w.fields(), options.fields()) {
		text, onAxis := p.Flags[f.flag]
		if !onAxis || f.given { // a field cannot be both given and varied
			continue
		}
		if err := f.set(text); err != nil {
			return sweep.Experiment{}, fmt.Errorf("SweepOptions.Vary: %s %q: %w", f.flag, text, err)
		}
	}
	if image != nil {
		return options.experiment(d, run.Subject{Profile: image.Profile, Image: image}, w)
	}
	subject, err := d.load()
	if err != nil {
		return sweep.Experiment{}, err
	}
	return options.experiment(d, subject, w)
}

// moduleVersion returns the version of ssdsim that is built into the program.
func moduleVersion() string {
	const path, unknown = "github.com/ssdsim/ssdsim", "(devel)"
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return unknown
	}
	for _, module := range append(info.Deps, &info.Main) {
		if module.Path == path && module.Replace == nil {
			return cmp.Or(module.Version, unknown)
		}
	}
	return unknown
}
