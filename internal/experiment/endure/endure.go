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
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// DefaultPreset is the workload of a user who gives none.
const DefaultPreset = "jesd219"

const (
	maxSeeds = 10_000
	// firstWriteWithin is how many requests of a generated workload are searched for a write.
	firstWriteWithin = 100_000
	// longestPass is the requests after which an iterator counts as endless.
	longestPass = 1 << 30
)

// DefaultStorageTemperature is where a drive spends its year without power, unless the user says otherwise.
func DefaultStorageTemperature(p *profile.Profile) float64 { return p.NAND.Temperature - 10 }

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
	// rough keeps to the budget even where a long recording is then not played fairly.
	rough bool
	// stagePrograms is the least between two saved states, if not the default.
	stagePrograms uint64
	// passBytes is what one pass of a recorded workload, or of flashbench, writes or trims.
	passBytes int64
	// traceSpeed makes a recorded workload write BytesPerDay.
	traceSpeed float64

	largestRequest int64 // of a job file
	leastBytes     int64 // the bytes of the drive that flashbench needs
	warnings       []string
}

func (s *Study) validate() error {
	if s.Profile.Medium == profile.Abstract {
		return fmt.Errorf("%s is for power cuts, and has nothing that wears; `ssdsim drives` lists the real drives", s.Profile.Name)
	}
	if t := s.StorageTemperature; s.Profile.Medium == profile.Flash && !(t >= -65 && t <= 150) {
		return fmt.Errorf("--storage-temperature %g is not between -65 and 150", t)
	}
	if !(s.StaticShare >= 0 && float32(s.StaticShare) <= 0.999) { // 99.9/100 is a hair more in 64 bits
		return fmt.Errorf("--static-share %.6g%% is not between 0 and 99.9%%", 100*s.StaticShare)
	}
	if s.Seeds > maxSeeds {
		return fmt.Errorf("--seeds %d is more than %d", s.Seeds, maxSeeds)
	}
	if s.StateDir != "" && run.HasOwnCode(s.Profile, &s.Workload) {
		return errors.New("--state-dir cannot be used with Go code in the drive or the workload: a saved state would not show that the code has changed")
	}
	if s.StateDir != "" && s.Workload.Trace == trace.Stdin {
		return errors.New("--state-dir cannot be used with standard input, since the next may be another trace")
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
	return s.answer(ctx, name)
}

// answer follows the survey, which gave the workload's name.
func (s Study) answer(ctx context.Context, name string) (*Result, error) {
	if s.Profile.Medium == profile.Disk {
		return s.disk(ctx, name)
	}
	plan, err := s.plan()
	if err != nil {
		return nil, err
	}
	if s.Profile.Custom.Firmware != nil && plan.cycles > 1 {
		s.warnings = append(s.warnings, fmt.Sprintf("each erase counted as %d, and the Firmware did not know: if it levels wear by its own "+
			"counts, its true life is longer. An exact run tells", plan.cycles))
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
		lives[i].cutsPasses = s.rough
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
		results = append(results, r)
		seeds = append(seeds, SeedLife{Seed: r.Seed, TBW: r.TBW, Limit: r.Limit})
	}
	slices.SortStableFunc(results, func(a, b *Result) int { return cmp.Compare(a.TBW, b.TBW) })
	median := results[(len(results)-1)/2]
	median.Warnings = s.warnings
	if len(seeds) > 1 {
		median.Seeds = seeds
	}
	return median, nil
}

// activeSectors is the part of a drive that the workload sees.
func (s *Study) activeSectors(p *profile.Profile) uint64 {
	return max(uint64(float64(p.ATA.Sectors)*(1-s.StaticShare))&^(media.ChunkSectors-1), media.ChunkSectors)
}

// ownTiming returns the workload without end, and if it is a trace, with the times that it was recorded with.
func (s *Study) ownTiming() run.Workload {
	w := s.Workload
	w.Spec.Endless = true
	if w.Trace != "" {
		w.Depth = 0
	}
	return w
}

// survey checks the workload, takes a recording's own rate unless one is given, and returns the workload's name.
func (s *Study) survey(ctx context.Context) (string, error) {
	w := s.ownTiming()
	stream, err := w.Open(ctx, s.activeSectors(s.Profile), s.Seed)
	if err != nil {
		return "", err
	}
	defer stream.Close()
	if jobs := stream.Jobs; jobs != nil && jobs.Writes { // perhaps only after a long time of reading
		s.largestRequest, s.warnings = jobs.Largest, jobs.Warnings
		return stream.Label + ", looped", nil
	}
	pass, err := readTotals(ctx, stream, &w)
	if err != nil {
		return "", err
	}
	if pass.written == 0 && s.Profile.Medium == profile.Flash {
		return "", errors.New("the workload writes nothing, so it never wears the drive out")
	}
	if f := stream.Flashbench; f != nil {
		s.passBytes, s.leastBytes = f.PassBytes(), f.End()
	}
	if !w.Recorded() {
		return stream.Name, nil
	}
	s.passBytes = pass.written + pass.trimmed
	s.traceSpeed = cmp.Or(w.TraceOptions.Speed, 1)
	if pass.lasts > 0 && pass.written > 0 {
		ownRate := float64(pass.written) * float64(units.Day) / float64(pass.lasts)
		s.BytesPerDay = cmp.Or(s.BytesPerDay, ownRate)
		s.traceSpeed *= s.BytesPerDay / ownRate
	}
	return stream.Label + ", looped", nil
}

// totals is what some requests add up to.
type totals struct {
	written, trimmed int64 // bytes
	lasts            media.Time
}

// readTotals reads one whole pass of a recorded workload. A generated one has no end, and is read to its first write.
func readTotals(ctx context.Context, stream *run.Stream, w *run.Workload) (totals, error) {
	var t totals
	var r workload.Request
	for n := 0; w.Recorded() || n < firstWriteWithin && t.written == 0; n++ {
		if n == longestPass && w.Requests != nil {
			return t, fmt.Errorf("Workload.Requests has not ended after %d requests; a life repeats one pass, which must end", n)
		}
		err := cmp.Or(ctx.Err(), stream.Next(&r))
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return t, err
		}
		t.lasts = r.At
		switch r.Op {
		case media.Write:
			t.written += int64(r.Sectors) * media.SectorSize
		case media.Trim:
			t.trimmed += int64(r.Sectors) * media.SectorSize
		}
	}
	return t, nil
}
