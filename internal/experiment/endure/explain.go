package endure

import (
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

const (
	// usualCelsius is the temperature in use of a profile that names none.
	usualCelsius = 40
	// levelledGaps is the fewest of the leveller's gaps in a rating with which wear is nearly even.
	levelledGaps = 4
)

// explain adds to an SSD's life its two halves, and whatever might mislead its reader.
func (s *Study) explain(r *Result, p *plan) {
	s.split(r, p)
	r.OutlastsWear = r.Years > HorizonYears
	switch {
	case s.sustained == 0:
	case s.Program != nil && s.Program.RunsPerDay == 0:
		r.BytesPerDay = s.sustained // each run waits for the drive
	default:
		r.SustainedPerDay = s.sustained
		s.Warnings = append(s.Warnings, cannotSustain(s.BytesPerDay, s.sustained))
	}
	r.Program = s.chain(r)
	s.warnOfIdleConditions()
	s.warnOfMethod(p)
	s.warnOfUnevenWear(p)
	s.warnOfEarlyLoss(r)
	r.Warnings = s.Warnings
}

func cannotSustain(asked, most float64) string {
	return fmt.Sprintf("the drive cannot sustain %s a day of this workload, so the years are at the %s that it writes flat out",
		units.Bytes(asked), units.Bytes(most))
}

// warnOfUnevenWear is for a life that a few blocks may end. A trace's miniature does not show which ones the trace keeps busy.
func (s *Study) warnOfUnevenWear(p *plan) {
	isLevelled := levelsStaticData(s.drive) && s.drive.NAND.RatedCycles >= levelledGaps*s.drive.FTL.WearGap
	if p.ratio < 1 && s.load.recording != nil && !isLevelled {
		s.warn("levelling does little in this drive's life, so a few busy blocks may end it several times sooner than " +
			"a scaled-down drive shows for a trace; --exact tells")
	}
}

// split tells wear-out from shelf life. If the run stopped before one of them, its wear is carried on to there.
func (s *Study) split(r *Result, p *plan) {
	projected := s.project(s.drive, &p.pilot)
	wearOut := Span{Limit: Rating}
	shelf := Span{Limit: Retention}
	for _, m := range r.Milestones { // the first come first
		switch {
		case !m.Reached:
		case m.Name == Retention:
			shelf.TBW = m.TBW
		case wearOut.TBW == 0:
			wearOut = Span{Limit: m.Name, TBW: m.TBW}
		}
	}
	perCycle := r.TBW / max(wearAtLimit(r).Mean-s.startingWear().Mean, 1)
	if s.origin != nil {
		projected = s.carryOn(r, p, projected)
	}
	if wearOut.TBW == 0 {
		wearOut.TBW = max(math.Min(projected.rating, projected.loss)*perCycle, r.TBW)
		wearOut.Projected = true
		if projected.loss < projected.rating {
			wearOut.Limit = Uncorrectable
		}
	}
	if shelf.TBW == 0 {
		shelf.TBW = max(projected.retention*perCycle, r.TBW)
		shelf.Projected = true
	}
	wearOut.Years = s.yearsFor(wearOut.TBW)
	shelf.Years = s.yearsFor(shelf.TBW)
	r.WearOut = &wearOut
	r.ShelfLife = &result.ShelfLife{Span: shelf, Criterion: s.criterionName(), Days: s.Retention.days(), UBER: s.Retention.maxUBER()}
	r.Binds = WearOut
	if r.Limit == Retention {
		r.Binds = ShelfLife
	}
}

// wearAtLimit returns the erase counts at the first limit, or the last that were seen if the drive did not mount there.
func wearAtLimit(r *Result) result.Spread {
	switch {
	case r.Flash != nil:
		return r.Flash.EraseCount
	case len(r.History) > 0:
		return r.History[len(r.History)-1].EraseCount
	}
	return result.Spread{}
}

func (s *Study) criterionName() string {
	c := s.Retention
	if c.Time == 0 {
		c, _ = ParseCriterion(client)
	}
	if c.Class == "" || s.StorageTemperature != c.Celsius(s.drive) {
		return "custom"
	}
	return c.Class
}

func (s *Study) warnOfIdleConditions() {
	p := s.drive
	if s.BytesPerDay == 0 && p.NAND.Temperature != usualCelsius {
		s.warn("%g C in use plays no part in wear-out: without --per-day the writes follow each other at once, and no data grows old",
			p.NAND.Temperature)
	}
	if s.load.habits.trims > 0 && !p.ATA.Trim {
		s.warn("the workload's trims play no part, since this drive takes none (ftl.trim)")
	}
	if s.Host.FlushEvery > 1 && s.load.habits.flushes == 0 {
		s.warn("--flush-every plays no part, since the workload has no flushes")
	}
	if s.Host.Align && s.load.habits.misalignment() == 0 {
		s.warn("--align plays no part, since the writes are aligned as they are")
	}
}

func (s *Study) warnOfMethod(p *plan) {
	if s.drive.Custom.Firmware != nil && p.cycles[0] > 1 {
		s.warn("each erase counted as %d, and the Firmware did not know: if it levels wear by its own "+
			"counts, its true life is longer. An exact run tells", p.cycles[0])
	}
	r := s.load.recording
	if r == nil || s.playsEverything() {
		return
	}
	played := float64(r.Kept.Requests) / float64(r.Whole.Requests)
	if share := p.calibration.played; share > 0 {
		played *= share
	}
	if played < 1 {
		s.warn("the trace is too long to play whole, so the life is that of stretches from all over it, %s%% in all; --exact plays everything",
			units.Round(100*played))
	}
}

// ratingKey is the setting that holds a drive's rating.
func ratingKey(p *profile.Profile) string {
	if p.Text("nand.cell") == "pslc" {
		return "nand.slc_rated_cycles"
	}
	return "nand.rated_cycles"
}
