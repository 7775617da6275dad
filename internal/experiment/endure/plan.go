package endure

import (
	"context"
	"math"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

const (
	// A trial programs every page between leastCycles and mostCycles times. The first half only settles the drive.
	leastCycles = 8
	mostCycles  = 32
	// enoughErases of each block, up to the first limit, are worth more than a smaller drive's many.
	enoughErases = 120
	// fewestErases is the coarsest that a life may be, whatever it costs.
	fewestErases = 16
	// mostWarmUp is the cycles that pass unaccelerated, so that the easy start of a freshly filled drive counts only once.
	mostWarmUp = 20
	// lateAcceleration is the further acceleration once two milestones are past.
	lateAcceleration = 8
	// lateErases are the fewest to each multiple of the rating that this may leave.
	lateErases = 50
	// gapErases is the fewest weighted erases that the leveller's gap must be, for the leveller to work as it does.
	gapErases = 4
	// passesInALife is the fewest of a recording that do all its parts justice.
	passesInALife = 8
)

// HorizonYears is the longest that a drive is taken to age. Beyond it, wear is not what ends it.
const HorizonYears = 100

const horizon = HorizonYears * float64(units.Year)

// plan is how a life is really simulated.
type plan struct {
	model
	pilot       measurement // of the smallest model, or of this one
	calibration calibration

	// That each erase counts for: up to the first milestone, up to the second, and after it.
	cycles [3]uint32
	warmUp uint64 // programs
	gap    int    // of the model's leveller

	pace  float64    // the real time that passes for each unit of simulated time
	young media.Time // the simulated age up to which data is not static
}

// plan fits a life into the budget. A drive keeps its size if that leaves each block enough erases.
// Otherwise the smallest model lives, and a larger one corrects what its writes cost.
func (s *Study) plan(ctx context.Context) (*plan, error) {
	p := &plan{cycles: [3]uint32{1, 1, 1}, gap: s.drive.FTL.WearGap}
	if err := s.runPilot(ctx, p); err != nil {
		return nil, err
	}
	budget := s.budget(lifeBudget)
	projected := s.project(s.drive, &p.pilot)
	firstLimit := projected.firstLimitCycles()
	full := s.fullSize()
	if s.Exact || p.ratio == 1 || s.affordableErases(&full, &p.pilot, budget+s.budget(referenceBudget)) >= min(firstLimit, enoughErases) {
		budget += s.budget(referenceBudget)
		p.model = full
	}
	if !s.Exact {
		s.weigh(p, projected, s.affordableErases(&p.model, &p.pilot, budget))
	}
	if err := s.calibrate(ctx, p); err != nil {
		return nil, err
	}
	if err := s.checkRate(ctx, p); err != nil {
		return nil, err
	}
	s.setClock(p)
	return p, nil
}

// runPilot tries the workload on the smallest model, for twice as long at a time while the budget lasts.
func (s *Study) runPilot(ctx context.Context, p *plan) (err error) {
	p.model, err = s.smallestModel()
	if err != nil {
		return err
	}
	if s.load.recording != nil && s.origin == nil {
		if err := s.fitFirstSample(ctx, &p.model); err != nil {
			return err
		}
	}
	t, err := s.startTrial(ctx, &p.model, 0, s.Progress)
	if err != nil {
		return err
	}
	defer t.feed.close()
	for cycles := uint64(1); cycles <= leastCycles || cycles <= mostCycles && 2*t.work <= s.budget(pilotBudget); cycles *= 2 {
		p.pilot, err = t.advance(ctx, cycles*p.pages(), mostCycles*p.pages())
		if err != nil {
			return err
		}
		if cycles > 1 && p.pilot.Worn > 0 {
			s.tellOf(p.pilot.asReal(&p.model, s.drive))
		}
	}
	p.calibration.Programs = t.programs
	return nil
}

// tellOf passes on the life that a trial points to.
func (s *Study) tellOf(m measurement) { s.tell(Estimate{TBW: s.project(s.drive, &m).first().TBW}) }

// fitFirstSample finds out roughly what a recording's writes cost, and gives the model as much of it as a trial can play twice.
func (s *Study) fitFirstSample(ctx context.Context, m *model) error {
	s.cast(m, float64(m.profile.Bytes()))
	t, err := s.startTrial(ctx, m, 0, s.Progress)
	if err != nil {
		return err
	}
	defer t.feed.close()
	t.feed.passBytes = 0
	rough, err := t.advance(ctx, 2*m.pages(), mostCycles*m.pages())
	s.cast(m, rough.bytesFor(leastCycles/2*m.pages()))
	return err
}

// bytesFor returns the host's bytes that take so many programs.
func (m *measurement) bytesFor(programs uint64) float64 {
	return float64(programs) * float64(m.Bytes) / float64(max(m.Counters.Programs(), 1))
}

// programsFor returns those that fit in a budget.
func (m *measurement) programsFor(budget work) float64 {
	return float64(budget/m.work) * float64(m.Counters.Programs())
}

// firstLimitCycles estimates the mean erase count at the first limit. The loss of data is too uncertain to count on.
func (f projection) firstLimitCycles() float64 {
	return max(min(f.rating, f.retention, max(f.loss, f.rating/2)), 1)
}

// affordableErases returns the mean erase count that a model reaches at true speed within a budget.
func (s *Study) affordableErases(m *model, pilot *measurement, budget work) float64 {
	flash := float64(m.pages()) * float64(m.profile.NAND.PageSize)
	return float64(budget/pilot.work) * pilot.Worn / flash
}

// weigh decides what each erase counts for.
func (s *Study) weigh(p *plan, projected projection, erases float64) {
	rated := float64(s.drive.NAND.RatedCycles)
	firstLimit, toRating := projected.firstLimitCycles(), projected.rating
	erases = max(erases, fewestErases*toRating/rated)
	if s.origin != nil {
		erases = max(erases, s.leastErases(p))
	}
	first := math.Ceil(firstLimit / erases)
	second := max(first, math.Ceil(toRating/erases))
	ofWholeLife := second
	if s.origin != nil { // what follows the rating is no shorter for an image
		ofWholeLife = math.Ceil(rated / erases)
	}
	late := max(second, min(lateAcceleration*ofWholeLife, math.Floor(rated/lateErases)))
	p.cycles = [3]uint32{uint32(first), uint32(second), uint32(late)}
	if s.drive.Custom.Firmware == nil {
		p.gap = max(p.gap, gapErases*int(first))
	}

	programs := min(firstLimit/first, erases) * float64(p.pages()) / p.pilot.wearPerProgram(p.profile.NAND.PageSize)
	p.warmUp = uint64(min(mostWarmUp*float64(p.pages())*(1-p.pilot.static), programs/5))
	if p.ratio == 1 && s.load.recording != nil && s.origin == nil {
		most := math.Inf(1)
		if first > 1 {
			most = p.pilot.bytesFor(uint64(programs)) / passesInALife
		}
		s.cast(&p.model, most)
	}
}

// wearPerProgram is less than 1 where many programs are of pseudo-SLC, and more where blocks are erased part used.
func (m *measurement) wearPerProgram(pageSize int) float64 {
	return max(m.Worn/float64(pageSize), 1) / float64(max(m.Counters.Programs(), 1))
}

// checkRate finds out whether the drive can write as much as was asked for, if a trial has fallen behind.
func (s *Study) checkRate(ctx context.Context, p *plan) error {
	c := &p.calibration
	s.sustained = 0
	if !s.load.isPaced() || !c.isBehind {
		return nil
	}
	flatOut, unpaced := s.aside(s.Progress), *s.load
	unpaced.stretch = 0
	unpaced.perByte = 0
	flatOut.load = &unpaced
	flatOut.keepsSpeed = true
	found, err := flatOut.assess(ctx, &p.pilot, variantBudget)
	if most := perDay(int64(found.Bytes), found.took); err == nil && most < s.BytesPerDay {
		s.sustained = most
	}
	return err
}

// setClock makes the model's data age as the real drive's does in the same part of its life.
func (s *Study) setClock(p *plan) {
	pilot := &p.pilot
	cycleTime := float64(pilot.took) * float64(p.pages()) / float64(max(pilot.Counters.Programs(), 1))
	p.young = media.Time(cycleTime * max(3, float64(p.warmUp)/float64(p.pages())/2))
	p.pace = 1
	if s.BytesPerDay == 0 {
		return
	}
	perByte := float64(units.Day) / s.trueRate()
	best := *pilot
	if p.calibration.measured() {
		best.cost = p.calibration.Real
	}
	perByte = min(perByte, horizon/(1e12*s.project(s.drive, &best).first().TBW))

	onModel := float64(max(pilot.took, 1)) / float64(max(pilot.Bytes, 1)) // for each of its bytes
	if p.ratio == 1 && p.played == 0 && s.sustained == 0 && pilot.pauses.asked > 0 {
		// It has the whole workload, which the pilot may not have had.
		onModel = float64(units.Day) / s.BytesPerDay * float64(pilot.pauses.passed) / pilot.pauses.asked
	}
	p.pace = perByte * p.calibration.bytesScale() / p.ratio / onModel
}
