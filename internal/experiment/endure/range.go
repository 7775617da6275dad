package endure

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/base/parallel"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

const (
	// noise is the most by which two trials differ when nothing that matters does.
	noise = 0.03
	// briefEffort makes a whole life cost about as much as a doubt's trial.
	briefEffort = 0.17
	// mostPagesForLives is the size of drive up to which that is enough.
	mostPagesForLives = 50_000
)

// MethodError is the share by which acceleration may miss a life.
const MethodError = 0.03

// imageMethodError is that for what is left of a life. The same cycles are a larger share of it.
const imageMethodError = 0.1

func methodError(r *Result) float64 {
	if r.Image != nil && r.Method.CyclesPerErase > 1 {
		return imageMethodError
	}
	return MethodError
}

// Addresses is the factor of a range that stands for those of a short trace.
const Addresses = "addresses"

// assessment is what a trial shows of the real drive.
type assessment struct {
	measurement
	on       model
	programs uint64 // that it took
}

// assess runs the largest trial that a budget allows, as long as the pilot was.
func (s *Study) assess(ctx context.Context, pilot *measurement, budget work) (assessment, error) {
	m, programs, err := s.largestTrial(s.drive, pilot, s.budget(budget))
	if err != nil {
		return assessment{}, err
	}
	found, spent, err := s.try(ctx, &m, programs, 0)
	found.static = pilot.static // a log-block trial is too short to tell
	return assessment{measurement: found.asReal(&m, s.drive), on: m, programs: spent}, err
}

// under returns a copy of the study for a drive with further settings.
func (s *Study) under(progress run.Progress, settings ...string) (Study, error) {
	other := s.aside(progress)
	var err error
	other.Profile, err = s.Profile.Instead(settings...)
	if err != nil {
		return other, err
	}
	return other, other.setDrive(other.Profile)
}

// addRange tries each doubt by itself. They are taken to be independent, so the logarithms of their ratios add up as squares.
// The range therefore holds each single one, but not all at their worst together.
func (s *Study) addRange(ctx context.Context, r *Result, pilot *measurement) error {
	if s.origin != nil && r.Disk == nil {
		return s.addRangeOfImage(ctx, r)
	}
	factors, err := s.factors(ctx, r, pilot)
	if err != nil {
		return err
	}
	r.Range = rangeOf(append(factors, redrawnFactor(r)...), r)
	return nil
}

// factors returns what each doubt and the other firmware do to a life.
func (s *Study) factors(ctx context.Context, r *Result, pilot *measurement) ([]result.Factor, error) {
	factors, err := s.tryDoubts(ctx, r, pilot)
	if o := r.OtherFirmware; o != nil && o.TBW > 0 {
		factors = append(factors, result.Factor{Name: "ftl.kind", Assumed: s.Profile.Kind, Instead: o.Kind, Ratio: o.TBW / r.TBW})
	}
	return factors, err
}

// redrawnFactor returns that of a short trace's addresses, if they matter.
func redrawnFactor(r *Result) []result.Factor {
	if r.Redrawn == nil {
		return nil
	}
	return []result.Factor{{Name: Addresses, Assumed: "repeated", Instead: "redrawn", Ratio: r.Redrawn.TBW / r.TBW}}
}

func rangeOf(factors []result.Factor, r *Result) *result.Range {
	size := func(f result.Factor) float64 { return math.Abs(detmath.Log(f.Ratio)) }
	factors = slices.DeleteFunc(factors, func(f result.Factor) bool { return !(f.Ratio > 0) || size(f) <= noise })
	slices.SortStableFunc(factors, func(a, b result.Factor) int { return cmp.Compare(size(b), size(a)) })

	type side struct {
		name     string
		isLonger bool
	}
	counted := map[side]bool{}
	squares := map[bool]float64{}
	for _, f := range factors {
		if at := (side{f.Name, f.Ratio > 1}); !counted[at] { // a parameter has only one value at a time
			counted[at] = true
			squares[at.isLonger] += float64(size(f) * size(f))
		}
	}
	low, high := detmath.Exp(-math.Sqrt(squares[false])), detmath.Exp(math.Sqrt(squares[true]))
	if r.Disk == nil {
		low *= 1 - methodError(r)
		high *= 1 + methodError(r)
	}
	return &result.Range{LowTBW: low * r.TBW, HighTBW: high * r.TBW, LowYears: low * r.Years, HighYears: high * r.Years, Factors: factors}
}

// tryDoubts returns what each does to the life. It also finds the life under the other firmware.
func (s *Study) tryDoubts(ctx context.Context, r *Result, pilot *measurement) ([]result.Factor, error) {
	doubts := s.doubts()
	shares := run.NewShares(s.Progress, "finding the range", len(doubts)+2)
	var asIs assessment
	if pilot != nil {
		plain := s.aside(shares.Part(len(doubts)))
		var err error
		asIs, err = plain.assess(ctx, pilot, variantBudget)
		if err != nil {
			return nil, err
		}
	}
	factors := make([]result.Factor, len(doubts))
	err := parallel.Each(ctx, len(doubts)+1, func(ctx context.Context, i int) error {
		if i == len(doubts) {
			r.OtherFirmware = s.otherLife(ctx, shares.Part(i+1))
			return ctx.Err()
		}
		defer shares.Done(i)
		d := doubts[i]
		factors[i] = result.Factor{Name: d.key, Assumed: d.assumed, Instead: d.instead}
		other, err := s.under(shares.Part(i), d.settings()...)
		if err != nil {
			return nil //nolint:nilerr // the drive cannot have that value, so there is no doubt
		}
		factors[i].Ratio = s.ratioUnder(ctx, &other, d, r, pilot, &asIs.measurement)
		return ctx.Err()
	})
	return factors, err
}

// ratioUnder returns the life under a doubt over the life as it is, or 0 if the doubt cannot be tried.
func (s *Study) ratioUnder(ctx context.Context, other *Study, d doubt, r *Result, pilot, asIs *measurement) float64 {
	if s.Profile.Medium == profile.Disk {
		life, err := other.disk(ctx)
		if err != nil {
			return 0
		}
		return life.Years / r.Years
	}
	hasNoFormula := d.changes == whatCellsTake && r.Limit == Spares // blocks may fail at a rate that the rating has no say in
	if hasNoFormula || d.changes != whatCellsTake && s.livedWhole(r) {
		life, err := other.briefLife(ctx, briefEffort)
		if err != nil {
			return 0
		}
		return life.TBW / r.TBW
	}
	found := *asIs
	found.Worn = asIs.wornAs(s.drive, other.drive)
	if d.changes == whatWritesCost {
		tried, err := other.assess(ctx, pilot.inPagesOf(s.drive, other.drive), variantBudget)
		if err != nil {
			return 0
		}
		found = tried.measurement
	}
	projected := other.project(other.drive, &found)
	ratio := projected.first().TBW / s.project(s.drive, asIs).first().TBW
	if r.Limit == Uncorrectable { // the formula is rough for that, and must not carry a life past the rating
		ratio = min(ratio, projected.rating*projected.terabytesPerCycle/r.TBW)
	}
	return ratio
}

// livedWhole reports whether the drive is so small that a doubt can have a life of its own. Its few blocks suit no formula.
func (s *Study) livedWhole(r *Result) bool {
	return r.Method.SimulatedBytes == s.drive.Bytes() && pagesOf(s.drive) <= mostPagesForLives
}

// briefLife finds the first limit for a share of the usual work.
func (s *Study) briefLife(ctx context.Context, effort float64) (*Result, error) {
	s.effort = cmp.Or(s.effort, 1) * effort
	r, _, err := s.life(ctx)
	return r, err
}

// wornAs returns the wear that the same work would be to a drive whose ratings differ.
func (m *measurement) wornAs(own, other *profile.Profile) float64 {
	if !own.HasSLCCache() {
		return m.Worn
	}
	return m.Worn + float64(float64(m.Counters.HostPrograms)*(slcWearPerPage(other)-slcWearPerPage(own)))
}

// slcWearPerPage is the bytes of flash that a page of the SLC cache wears by a cycle.
func slcWearPerPage(p *profile.Profile) float64 {
	n := &p.NAND
	return float64(blockBytes(p) / float64(n.SLCPages()) * min(float64(n.RatedCycles)/float64(n.SLCRatedCycles), 1))
}

// inPagesOf returns the pilot as if it had programmed as many bytes in the pages of another drive.
// A trial of that drive then gets the same capacity, and so shares the model's faults.
func (m *measurement) inPagesOf(own, other *profile.Profile) *measurement {
	converted := *m
	ratio := float64(own.NAND.PageSize) / float64(other.NAND.PageSize)
	converted.Counters = combine(measurement{}.Counters, m.Counters, ratio, ratio)
	return &converted
}
