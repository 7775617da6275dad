package endure

import "github.com/ssdsim/ssdsim/bench/result"

// The verdicts.
const (
	Pass     = "pass"     // even the low end of the range lasts
	Marginal = "marginal" // the life as it is lasts, but an assumption may undo that
	Fail     = "fail"
)

// judge sets a life against the years that were asked for, if any were.
func (s *Study) judge(r *Result) {
	if s.Years == 0 {
		return
	}
	r.Target = &result.Target{Years: s.Years, Margin: r.Years / s.Years}
	if r.Disk == nil { // writing does not wear a disk out
		days := s.Years * daysPerYear
		r.Target.MostPerDay = r.TBW * 1e12 / days
		r.Target.SafePerDay = r.Range.LowTBW * 1e12 / days
	}
	if most := r.SustainedPerDay; most > 0 {
		r.Target.MostPerDay = min(r.Target.MostPerDay, most)
		r.Target.SafePerDay = min(r.Target.SafePerDay, most)
	}
	isOutsideItsRatings := r.Disk != nil && r.Disk.Duty > r.Disk.RatedDuty
	switch {
	case r.Years < s.Years || r.SustainedPerDay > 0:
		r.Verdict = Fail
	case r.Range.LowYears < s.Years || isOutsideItsRatings:
		r.Verdict = Marginal
	default:
		r.Verdict = Pass
	}
}
