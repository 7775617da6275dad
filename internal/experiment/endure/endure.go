// Package endure runs a drive to the end of its life.
//
// A short trial shows what the workload costs (trial.go), and the plan fits the life into a budget of work (plan.go).
// The life itself runs on a model of the drive (life.go). Further trials, each with one assumption changed, give the range (range.go).
// From an image, the life is what that drive has left (origin.go).
package endure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// DefaultPreset is the workload of a user who gives none.
const DefaultPreset = "jesd219"

const (
	maxSeeds = 10_000
	// maxBootsPerDay is one in each second.
	maxBootsPerDay = 86_400
	minYears       = 1e-9
	maxYears       = 1000
	maxBatch       = 1 << 30
)

// Study is a question about a drive's life.
type Study struct {
	Profile     *profile.Profile
	Image       *run.Image // if set, the life begins from it; Profile must have its layout
	Workload    run.Workload
	Seed        uint64
	Seeds       int     // 0 is 1
	BytesPerDay float64 // 0 is the workload's own rate, or none
	BootsPerDay float64
	StaticShare float64 // of the capacity in use, that is written once and then left alone
	UnusedShare float64 // of the capacity, that holds no data
	Host        Host
	Program     *Program // if set, it is the workload

	Retention          Criterion // the zero value is a year, at the client class's error rate
	StorageTemperature float64

	Exact          bool
	FirstLimitOnly bool
	StateDir       string // where an unfinished exact run is kept; "" keeps none

	// These count only for Answer.
	Years  float64 // that the drive should last; 0 asks for no verdict
	Advise bool

	Progress  run.Progress
	Estimates func(Estimate) // may be nil; it is called from any goroutine
	Warnings  []string       // for the result

	// effort multiplies the work that an accelerated life may cost; 0 is 1.
	effort float64
	// stagePrograms is the least between two saved states, if not the default.
	stagePrograms uint64

	// keepsSpeed makes every model as fast as the real drive.
	keepsSpeed bool

	drive     *profile.Profile // with the unused share taken from its capacity
	origin    *origin          // nil for a new drive
	load      *load
	sustained float64 // the most bytes a day that the drive can write, if that is less than was asked for
}

// Host is how the host's software changes the workload's requests on their way to the drive.
type Host struct {
	FlushEvery int   // only one in so many flushes is sent; 0 is 1
	Batch      int64 // the bytes of writes that are held back and sent together; 0 is none
	Align      bool  // the partition is moved so that most writes begin on a 4 KiB boundary
}

// Estimate is the life as far as it is known.
type Estimate struct {
	TBW, Years float64
	IsFinal    bool // only the range and the like are still to come
}

// Validate reports the faults of a question that do not depend on its workload.
func (s *Study) Validate() error {
	isShare := func(x float64) bool { return x >= 0 && float32(x) <= 0.999 } // 99.9/100 is a hair more in 64 bits
	switch t := s.StorageTemperature; {
	case s.Profile.Medium == profile.Abstract:
		return fmt.Errorf("%s is for power cuts, and has nothing that wears; `ssdsim drives` lists the real drives", s.Profile.Name)
	case s.Profile.Medium == profile.Flash && !(t >= -65 && t <= 150):
		return fmt.Errorf("--storage-temperature %g is not between -65 and 150", t)
	case !isShare(s.StaticShare):
		return fmt.Errorf("--static-share %.6g%% is not between 0 and 99.9%%", 100*s.StaticShare)
	case !(s.UnusedShare >= 0 && float32(s.UnusedShare) <= 0.9):
		return fmt.Errorf("--unused %.6g%% is not between 0 and 90%%", 100*s.UnusedShare)
	case s.Image != nil && s.UnusedShare > 0 && s.Profile.Medium == profile.Flash:
		return errors.New("--unused cannot go with --image, whose capacity and data are as they are; trim a part of the image, and keep the workload out of it with --size")
	case !(s.BootsPerDay >= 0 && s.BootsPerDay <= maxBootsPerDay):
		return fmt.Errorf("--boots-per-day %g is not between 0 and %d", s.BootsPerDay, maxBootsPerDay)
	case s.Years != 0 && !(s.Years >= minYears && s.Years <= maxYears):
		return fmt.Errorf("--years %g is not between %g and %d", s.Years, minYears, maxYears)
	case s.Host.Batch > maxBatch:
		return fmt.Errorf("--batch %s is more than %s", units.Size(s.Host.Batch), units.Size(maxBatch))
	case s.Years > 0 && s.Program != nil && s.Program.RunsPerDay == 0:
		return errors.New("--years needs to know how often the program runs: give --runs-per-day")
	case s.Seeds > maxSeeds:
		return fmt.Errorf("--seeds %d is more than %d", s.Seeds, maxSeeds)
	case s.StateDir != "" && run.HasOwnCode(s.Profile, &s.Workload):
		return errors.New("--state-dir cannot be used with Go code in the drive or the workload: a saved state would not show that the code has changed")
	case s.StateDir != "" && s.Workload.Trace == trace.Stdin:
		return errors.New("--state-dir cannot be used with standard input, since the next may be another trace")
	case s.Advise && s.Workload.Trace == trace.Stdin:
		return errors.New("--advise reads the trace again for each remedy, so it must be a file")
	}
	return nil
}

// prepare checks the question, and looks at the workload.
func (s *Study) prepare(ctx context.Context) error {
	if err := s.Validate(); err != nil {
		return err
	}
	s.Warnings = slices.Clone(s.Warnings)
	if err := s.setDrive(s.Profile); err != nil {
		return err
	}
	if err := s.openOrigin(); err != nil {
		return err
	}
	return s.survey(ctx)
}

// Check reports a question that Run would refuse, without simulating.
func (s Study) Check(ctx context.Context) error {
	if err := s.prepare(ctx); err != nil || s.Profile.Medium == profile.Disk {
		return err
	}
	_, err := s.smallestModel()
	return err
}

// Run finds the life under the profile as it is.
func (s Study) Run(ctx context.Context) (*Result, error) {
	if err := s.prepare(ctx); err != nil {
		return nil, err
	}
	r, _, err := s.checkedLife(ctx)
	return r, err
}

// Answer is Run, and adds what a user needs to act on the life: its range, the verdict and the remedies.
func (s Study) Answer(ctx context.Context) (*Result, error) {
	asked := s
	s.FirstLimitOnly = s.FirstLimitOnly || s.Years > 0
	if err := s.prepare(ctx); err != nil {
		return nil, err
	}
	if s.Years > 0 && s.BytesPerDay == 0 && s.Profile.Medium == profile.Flash {
		return nil, errors.New("--years needs a rate of writing, and this workload has none of its own: give --per-day")
	}
	r, pilot, err := s.checkedLife(ctx)
	if err != nil {
		return nil, err
	}
	if isSpent(r) {
		r.Range = &result.Range{}
		s.judge(r)
		return r, nil
	}
	if err := s.addRedrawn(ctx, r); err != nil {
		return nil, err
	}
	if err := s.addRange(ctx, r, pilot); err != nil {
		return nil, err
	}
	s.judge(r)
	if s.Advise {
		err = asked.advise(ctx, r, s.load)
	}
	return r, err
}

// checkedLife is life, if that is good enough to be an answer.
func (s *Study) checkedLife(ctx context.Context) (*Result, *measurement, error) {
	r, pilot, err := s.life(ctx)
	if err == nil {
		err = refuseEarlyLoss(r)
	}
	if err != nil {
		return nil, nil, err
	}
	return r, pilot, nil
}

// life follows prepare. For an SSD it also returns what the first trial found.
func (s *Study) life(ctx context.Context) (*Result, *measurement, error) {
	if s.Profile.Medium == profile.Disk {
		r, err := s.disk(ctx)
		return r, nil, err
	}
	if r := s.spentLife(); r != nil {
		return r, nil, nil
	}
	plan, err := s.plan(ctx)
	if err != nil {
		return nil, nil, err
	}
	lives := make([]*life, max(s.Seeds, 1))
	shares := run.NewShares(s.Progress, "ageing", len(lives))
	err = parallel.Each(ctx, len(lives), func(ctx context.Context, i int) error {
		lives[i] = &life{Study: s, plan: plan, seed: s.Seed + uint64(i), progress: shares.Part(i)}
		return lives[i].run(ctx)
	})
	if err != nil {
		return nil, nil, err
	}
	r := medianOf(lives)
	s.explain(r, plan)
	if r.Image != nil {
		r.Image.WornOut = r.TBW == 0 // its first request met a limit
	}
	if len(lives) > 1 { // a single one has told its own
		s.tell(Estimate{TBW: r.TBW, IsFinal: true})
	}
	return r, &plan.pilot, nil
}

// medianOf returns the result of the median life, with the answers of all.
func medianOf(lives []*life) *Result {
	var results []*Result
	var seeds []SeedLife
	for _, l := range lives {
		l.forget()
		r := l.result()
		results = append(results, r)
		seeds = append(seeds, SeedLife{Seed: r.Seed, TBW: r.TBW, Limit: r.Limit})
	}
	slices.SortStableFunc(results, func(a, b *Result) int { return cmp.Compare(a.TBW, b.TBW) })
	median := results[(len(results)-1)/2]
	if len(seeds) > 1 {
		median.Seeds = seeds
	}
	return median
}

// tell passes an estimate on.
func (s *Study) tell(e Estimate) {
	if s.Estimates != nil {
		e.Years = s.yearsFor(e.TBW)
		s.Estimates(e)
	}
}

// aside returns a copy for a further question, which keeps no state and shows its progress under another name.
func (s *Study) aside(progress run.Progress) Study {
	other := *s
	other.Exact = false
	other.FirstLimitOnly = true
	other.Seeds = 1
	other.StateDir = ""
	other.Estimates = nil
	other.Progress = progress
	other.Warnings = nil
	return other
}

func (s *Study) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}
