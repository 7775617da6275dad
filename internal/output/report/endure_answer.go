package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// namedFactors is the most assumptions that a report names.
const namedFactors = 3

// Estimate words a life that is still being worked out.
func Estimate(s *endure.Study, e endure.Estimate) string {
	drive, life := s.Profile.Name, lifeOf(e.TBW, e.Years)
	if s.Image != nil {
		drive = run.Label(drive, s.Image.Path)
		life += " from now"
	}
	if e.IsFinal {
		return fmt.Sprintf("The central figure: %s lasts %s.", Plain(drive), life)
	}
	return fmt.Sprintf("The estimate so far: %s lasts %s.", Plain(drive), life)
}

// lifeOf gives a life in years, if they are known, and in bytes.
func lifeOf(tbw, inYears float64) string {
	if inYears == 0 {
		return terabytes(tbw) + " of writes"
	}
	return fmt.Sprintf("%s (%s)", longYears(inYears), terabytes(tbw))
}

// longYears does not count beyond the time in which wear is what ends a drive.
func longYears(y float64) string {
	if y > endure.HorizonYears {
		return fmt.Sprintf("over %d years", endure.HorizonYears)
	}
	return years(y)
}

func endureTitle(r *endure.Result) string {
	drive, another := subjectOf(r)
	written, daily := another+terabytes(r.TBW), units.Bytes(r.BytesPerDay)
	until := milestones[r.Limit]
	var title string
	switch {
	case r.SustainedPerDay > 0:
		title = fmt.Sprintf("%s cannot sustain %s a day. It writes at most about %s a day, and takes %s in %s before %s.",
			drive, daily, units.Bytes(r.SustainedPerDay), written, longYears(r.Years), until)
	case r.OutlastsWear:
		title = fmt.Sprintf("At %s a day, wear is not the limit: %s takes %s of writes, which would need over %d years.",
			daily, drive, written, endure.HorizonYears)
	case r.Years > 0:
		title = fmt.Sprintf("%s lasts %s (%s at %s a day) before %s.", drive, another+years(r.Years), terabytes(r.TBW), daily, until)
	default:
		title = fmt.Sprintf("%s takes %s of writes before %s.", drive, written, until)
	}
	return withVerdict(r, title)
}

func withVerdict(r *endure.Result, title string) string {
	if r.Verdict != "" {
		title = strings.ToUpper(r.Verdict) + ": " + title
	}
	return title
}

// target says why the verdict is what it is, and what would do.
func (s *Section) target(r *endure.Result) {
	t := r.Target
	if t == nil {
		return
	}
	why := "even the low end of the range lasts"
	switch {
	case r.SustainedPerDay > 0:
		why = "the drive cannot keep up"
	case r.Verdict == endure.Fail && len(r.Range.Factors) == 0:
		why = "the drive does not last"
	case r.Verdict == endure.Fail && r.Range.HighYears >= t.Years:
		why = "only the high end of the range lasts"
	case r.Verdict == endure.Fail:
		why = "not even the high end of the range lasts"
	case r.Verdict == endure.Marginal && r.Range.LowYears < t.Years:
		why = "the low end of the range does not last"
	case r.Verdict == endure.Marginal:
		why = "the duty is more than the ratings allow"
	}
	s.Fact("Target", "%s, with a margin of %s times: %s", wantedYears(t), units.Round(t.Margin), why)
	if t.MostPerDay > 0 {
		s.Fact("At most", "%s a day at this amplification, or %s by the low end of the range", units.Bytes(t.MostPerDay), units.Bytes(t.SafePerDay))
	}
}

func wantedYears(t *result.Target) string {
	if t.Years == 1 {
		return "1 year"
	}
	return fmt.Sprintf("%g years", t.Years)
}

// lifeRange gives the range, and the assumptions that make most of it.
func (s *Section) lifeRange(r *endure.Result) {
	g := r.Range
	if g == nil {
		return
	}
	span := fmt.Sprintf("%s to %s", terabytes(g.LowTBW), terabytes(g.HighTBW))
	if r.Years > 0 && g.LowYears <= endure.HorizonYears {
		span = fmt.Sprintf("%s to %s (%s)", longYears(g.LowYears), longYears(g.HighYears), span)
	}
	if len(g.Factors) == 0 {
		s.Fact("Range", "%s; no assumed parameter makes a difference", span)
		return
	}
	s.Fact("Range", "%s, from what is only assumed", span)
	label, named := "Most of all", map[string]bool{}
	for _, f := range g.Factors {
		if !named[f.Name] && len(named) < namedFactors {
			named[f.Name] = true
			s.Fact(label, "%s", describeFactor(f))
			label = ""
		}
	}
}

func describeFactor(f result.Factor) string {
	effect := fmt.Sprintf("%s times the life", units.Round(f.Ratio))
	switch {
	case f.Ratio == 0:
		effect = "no life left"
	case f.Ratio < 0.1:
		effect = fmt.Sprintf("1/%s of the life", Count(int(math.Round(1/f.Ratio))))
	}
	if f.Name == endure.Addresses {
		return "addresses redrawn, not repeated: " + effect
	}
	return fmt.Sprintf("%s=%s, not %s: %s", f.Name, f.Instead, f.Assumed, effect)
}

// twoLives sets wear-out beside shelf life.
func (s *Section) twoLives(r *endure.Result) {
	if r.WearOut == nil {
		return
	}
	describe := func(name string, span *result.Span) string {
		text := lifeOf(span.TBW, span.Years)
		if span.Projected {
			text += ", projected"
		}
		if r.Binds == name {
			text += "; this one binds"
		}
		return text
	}
	shelf := r.ShelfLife
	class := ""
	if shelf.Criterion != "custom" {
		class = fmt.Sprintf(" (JESD218 %s)", shelf.Criterion)
	}
	s.Fact("Wear-out", "after %s", describe(endure.WearOut, r.WearOut))
	s.Fact("Shelf life", "too short after %s", describe(endure.ShelfLife, &shelf.Span))
	s.Fact("", "data must keep for %s at %g C without power%s", storageTime(r), r.Method.StorageTemperature, class)
}

// storageTime is that of the criterion for shelf life.
func storageTime(r *endure.Result) string {
	if r.ShelfLife == nil || r.ShelfLife.Days == 365.25 {
		return "a year"
	}
	return years(r.ShelfLife.Days / 365.25)
}

// formula says what the headline is made of.
func (s *Section) formula(r *endure.Result) {
	f := r.Flash
	if f == nil || r.Method.FlashBytes == 0 {
		return
	}
	flash := float64(r.Method.FlashBytes)
	cycles, which := f.RatedCycles, "rated cycles"
	if r.Image != nil {
		cycles -= int(r.Image.Flash.EraseCount.Mean)
		which = "cycles left"
	}
	even := flash * float64(cycles) / f.WriteAmplification
	s.Fact("In short", "capacity x %s / write amplification: %s x %s / %s = %s",
		which, units.Bytes(flash), Count(cycles), units.Round(f.WriteAmplification), units.Bytes(even))

	share, why := r.TBW*1e12/even, "wear is not even"
	switch {
	case r.Limit != endure.Rating:
		why = "another limit comes first"
	case f.SLCCache != nil:
		why = "wear is not even, and the SLC cache wears less than it programs"
	case share < 0.8:
		why = "wear is not even, or blocks are erased part used"
	}
	s.Fact("", "the life is %s%% of that, since %s", units.Round(100*share), why)
}

// chain follows a program's bytes down to the flash.
func chain(r *endure.Result) Section {
	p := r.Program
	t := Table{Header: []string{"Bytes", "in one run", "a day", "times the last"}, Left: 1}
	last := 0.0
	for _, step := range []struct {
		name  string
		bytes float64
	}{
		{"that the program wrote", float64(p.ProgramBytes)},
		{"that the file system wrote", float64(p.FileSystemBytes)},
		{"programmed into the flash", p.ProgrammedBytes},
	} {
		if step.bytes == 0 {
			continue
		}
		row := []string{step.name, units.Bytes(step.bytes), units.Bytes(step.bytes * p.RunsPerDay)}
		if last > 0 {
			row = append(row, units.Round(step.bytes/last))
		}
		t.Add(row...)
		last = step.bytes
	}
	return Section{Table: t}
}

// advice ranks the remedies, and gives the command of each.
func advice(r *endure.Result) Section {
	s := Section{Table: Table{Header: []string{"What to change", "written", "times the life"}, Left: 1}}
	if r.Years > 0 {
		s.Table.Header = append(s.Table.Header, "lasts", "gains")
	}
	for i, a := range r.Advice {
		name := fmt.Sprintf("%d. %s", i+1, a.Name)
		if a.Error != "" {
			s.Table.Add(name, "not possible")
			s.Note("%d. %s.", i+1, a.Error)
			continue
		}
		row := []string{name, terabytes(a.TBW), units.Round(a.TBW / r.TBW)}
		if r.Years > 0 {
			row = append(row, longYears(a.Years), gain(a, r))
		}
		s.Table.Add(row...)
		s.Note("%d. %s", i+1, a.Command)
	}
	return s
}

func gain(a result.Remedy, r *endure.Result) string {
	switch {
	case math.Abs(a.TBW/r.TBW-1) < endure.MethodError:
		return "nothing"
	case a.YearsGained < 0:
		return "loses " + longYears(-a.YearsGained)
	}
	return longYears(a.YearsGained)
}
