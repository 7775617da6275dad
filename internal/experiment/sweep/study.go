package sweep

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/trace"
)

// Experiment is what is done at one point of a grid.
type Experiment struct {
	Check func(context.Context) error // finds bad input without simulating
	Run   func(context.Context) (any, error)
}

// Of makes an Experiment of a run's job, a study of endurance or a campaign of power cuts.
func Of[R any](e interface {
	Check(context.Context) error
	Run(context.Context) (R, error)
},
) Experiment {
	return Experiment{Check: e.Check, Run: func(ctx context.Context) (any, error) { return e.Run(ctx) }}
}

// Study is a grid, with the way to make the experiment of each of its points.
type Study struct {
	Grid  Grid // Prepare fills in its Inputs, and all of an image but its path
	Shard Shard
	// Build returns a point's experiment. It is called for several points at once. The image is nil for a new drive,
	// and otherwise has the point's settings.
	Build    func(p *Point, image *run.Image, progress run.Progress) (Experiment, error)
	Progress run.Progress

	points []Point
	images run.Images
}

// Prepare lists the points and checks them all, so that a bad one is found before any is simulated.
func (s *Study) Prepare(ctx context.Context) (err error) {
	defer func() { err = errors.Join(err, s.images.Close()) }()
	stock := map[run.Choice]*profile.Profile{}
	digest := sha256.New()
	for _, name := range s.Grid.Drives {
		p, err := profile.Load(name)
		if err != nil {
			return err
		}
		stock[run.Choice{Name: name}] = p
		fmt.Fprintf(digest, "%s", p.TOML())
	}
	for i, listed := range s.Grid.Images {
		err := s.images.Use(listed.Path, nil, func(image *run.Image) error {
			p := image.Profile
			s.Grid.Images[i] = GridImage{Path: image.Path, Drive: p.Name, Fingerprint: image.Fingerprint()}
			stock[run.Choice{Name: p.Name, Image: image.Path}] = p
			return nil
		})
		if err != nil {
			return err
		}
	}
	s.points, err = Points(&s.Grid, func(drive run.Choice, setting string) bool { return stock[drive].Takes(setting) })
	if err != nil {
		return err
	}
	if err := copyInputs(digest, s.Grid.Flags); err != nil {
		return err
	}
	s.Grid.Inputs = fmt.Sprintf("%x", digest.Sum(nil)[:16])
	return s.check(ctx)
}

// copyInputs copies out every trace and job file, so that one which has changed makes another grid.
func copyInputs(digest io.Writer, flags []Axis) error {
	for _, axis := range flags {
		for _, path := range inputPaths(axis) {
			if err := copyInput(digest, axis.Name, path); err != nil {
				return err
			}
		}
	}
	return nil
}

func inputPaths(axis Axis) (paths []string) {
	switch axis.Name {
	case "workload":
		paths = axis.Values
	case "trace":
		for _, named := range axis.Values {
			paths = append(paths, trace.Files(named)...)
		}
	}
	return paths
}

func copyInput(digest io.Writer, flag, path string) error {
	info, err := os.Stat(path)
	isStream := err == nil && !info.Mode().IsRegular() && !info.IsDir()
	if path == trace.Stdin || isStream {
		return fmt.Errorf("--%s %s: every point reads it again, so it must be a file", flag, path)
	}
	if err != nil || info.IsDir() {
		return nil // a preset, or something for the point's own check to refuse
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(digest, f)
	return errors.Join(err, f.Close())
}

// check returns the fault of the first bad point. No fault depends on the seed, so it tries one.
func (s *Study) check(ctx context.Context) error {
	seeds := s.Grid.Seeds
	faults := make([]error, len(s.points)/seeds)
	shares := run.NewShares(s.Progress, "checking", len(faults))
	err := parallel.Each(ctx, len(faults), func(ctx context.Context, i int) error {
		defer shares.Done(i)
		faults[i] = s.withExperiment(&s.points[i*seeds], nil, func(e Experiment) error { return e.Check(ctx) })
		return nil // carry on, so that the fault which is reported does not depend on timing
	})
	if err != nil {
		return err
	}
	first := slices.IndexFunc(faults, func(err error) bool { return err != nil })
	if first < 0 {
		return nil
	}
	return fmt.Errorf("at %s: %w", s.Grid.Describe(&s.points[first*seeds]), faults[first])
}

// Run simulates the shard of a prepared study. Unless file is "", it keeps the finished points there,
// and carries on from those that the file has.
func (s *Study) Run(ctx context.Context, file string) (*Result, error) {
	header := NewHeader(s.Grid, len(s.points), s.Shard)
	var journal *Journal
	if file != "" {
		var err error
		if journal, err = OpenJournal(file, header); err != nil {
			return nil, fmt.Errorf("--out: %w", err)
		}
	}
	r, err := runPoints(ctx, header, s.points, journal, s.simulate, s.Progress)
	err = errors.Join(err, s.images.Close())
	if closing := journal.Close(); closing != nil {
		return nil, errors.Join(err, fmt.Errorf("%w: %w", ErrUnwritable, closing))
	}
	return r, err
}

func (s *Study) simulate(ctx context.Context, p *Point, progress run.Progress) (result any, err error) {
	err = s.withExperiment(p, progress, func(e Experiment) (err error) {
		result, err = e.Run(ctx)
		return err
	})
	return result, err
}

// withExperiment builds a point's experiment, and keeps its image open while work uses it.
func (s *Study) withExperiment(p *Point, progress run.Progress, work func(Experiment) error) error {
	build := func(image *run.Image) error {
		experiment, err := s.Build(p, image, progress)
		if err != nil {
			return err
		}
		return work(experiment)
	}
	if p.Image == "" {
		return build(nil)
	}
	return s.images.Use(p.Image, SettingsOf(&s.Grid, p), build)
}
