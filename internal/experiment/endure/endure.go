// Package endure runs a drive to the end of its life.
package endure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

const maxSeeds = 10_000

// Study is a question about a drive's life.
type Study struct {
	Profile            *profile.Profile
	Workload           run.Workload
	Seed               uint64
	Seeds              int     // 0 is 1
	BytesPerDay        float64 // 0 is a trace's own rate, or none
	StaticShare        float64 // of the capacity, that is written once and then left alone
	StorageTemperature float64
	Exact              bool
	FirstLimitOnly     bool
	StateDir           string // where an unfinished run is kept; "" keeps none
	Progress           run.Progress

	// budget is the programs that an accelerated life may cost, if not the default.
	budget float64
	// stagePrograms is the least between two saved states, if not the default.
	stagePrograms uint64
	// passBytes is what one pass of a trace writes or trims.
	passBytes int64
	// traceSpeed makes a trace write BytesPerDay.
	traceSpeed float64

	largestRequest int64 // of a job file
	warnings       []string
}

func (s *Study) validate() error {
	if s.StaticShare < 0 || float32(s.StaticShare) > 0.999 { // 99.9/100 is a hair more in 64 bits
		return fmt.Errorf("--static-share %.6g%% is not between 0 and 99.9%%", 100*s.StaticShare)
	}
	if s.Seeds > maxSeeds {
		return fmt.Errorf("--seeds %d is more than %d", s.Seeds, maxSeeds)
	}
	return nil
}

// Check reports a question that Run would refuse, without simulating.
func (s Study) Check(ctx context.Context) error {
	if err := s.validate(); err != nil {
		return err
	}
	if _, err := s.survey(ctx); err != nil || s.Profile.Medium == profile.Disk {
		return err
	}
	_, err := s.plan()
	return err
}

// Run answers the question.
func (s Study) Run(ctx context.Context) (*Result, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	name, err := s.survey(ctx)
	if err != nil {
		return nil, err
	}
	if s.Profile.Medium == profile.Disk {
		return s.disk(ctx, name)
	}
	plan, err := s.plan()
	if err != nil {
		return nil, err
	}
	calibration, saved := s.savedCalibration()
	if !saved {
		calibration, err = s.calibrate(ctx, plan)
		if err != nil {
			return nil, err
		}
	}
	lives := make([]*life, max(s.Seeds, 1))
	shares := run.NewShares(s.Progress, "ageing", len(lives))
	err = parallel.Each(ctx, len(lives), func(ctx context.Context, i int) error {
		lives[i] = &life{Study: &s, plan: plan, seed: s.Seed + uint64(i), progress: shares.Part(i)}
		return lives[i].run(ctx, calibration)
	})
	if err != nil {
		return nil, err
	}
	var results []*Result
	var seeds []SeedLife
	for _, l := range lives {
		l.forget()
		r := l.result(name)
		results, seeds = append(results, r), append(seeds, SeedLife{r.Seed, r.TBW, r.Limit})
	}
	slices.SortStableFunc(results, func(a, b *Result) int { return cmp.Compare(a.TBW, b.TBW) })
	median := results[(len(results)-1)/2]
	if median.Warnings = s.warnings; len(seeds) > 1 {
		median.Seeds = seeds
	}
	return median, nil
}

// activeSectors is the part of a drive that the workload sees.
func (s *Study) activeSectors(p *profile.Profile) uint64 {
	return max(uint64(float64(p.ATA.Sectors)*(1-s.StaticShare))&^(media.ChunkSectors-1), media.ChunkSectors)
}

// survey checks the workload, takes a trace's own rate unless one is given, and returns the workload's name.
func (s *Study) survey(ctx context.Context) (string, error) {
	w := s.Workload
	if w.Spec.Endless = true; w.Trace != "" {
		w.Depth = 0
	}
	stream, err := w.Open(ctx, s.activeSectors(s.Profile), s.Seed)
	if err != nil {
		return "", err
	}
	defer stream.Close()
	if jobs := stream.Jobs; jobs != nil && jobs.Writes { // perhaps only after a long time of reading
		s.largestRequest, s.warnings = jobs.Largest, jobs.Warnings
		return stream.Label + ", looped", nil
	}
	var r workload.Request
	var written, trimmed int64
	var last media.Time
	for n := 0; stream.Replay != nil || n < 100_000 && written == 0; n++ {
		if err := cmp.Or(ctx.Err(), stream.Next(&r)); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return "", err
		}
		last = r.At
		switch r.Op {
		case media.Write:
			written += int64(r.Sectors) * media.SectorSize
		case media.Trim:
			trimmed += int64(r.Sectors) * media.SectorSize
		}
	}
	if written == 0 && s.Profile.Medium == profile.Flash {
		return "", errors.New("the workload writes nothing, so it never wears the drive out")
	}
	if stream.Replay == nil {
		return stream.Name, nil
	}
	s.passBytes = written + trimmed
	s.traceSpeed = cmp.Or(w.TraceOptions.Speed, 1)
	if own := float64(written) * float64(units.Day) / float64(last); last > 0 && written > 0 {
		s.BytesPerDay = cmp.Or(s.BytesPerDay, own)
		s.traceSpeed *= s.BytesPerDay / own
	}
	return stream.Label + ", looped", nil
}
