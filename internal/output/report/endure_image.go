package report

import (
	"fmt"

	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// This file words the life of a drive from an image, so that what is left is never taken for the whole.

var pastMilestones = map[string]string{
	endure.Rating:        "the most worn block has reached its rating",
	endure.Retention:     "its shelf life is already too short",
	endure.Uncorrectable: "its data has faded, and a sector is lost",
	endure.Spares:        "the spares are used up",
	endure.LoadCycles:    "the rated load cycles are used up",
	endure.PowerOnHours:  "the rated power-on hours are used up",
	endure.ServiceLife:   "the service life has ended",
}

// subjectOf returns the drive's name, and the word that goes before its life.
func subjectOf(r *endure.Result) (name, another string) {
	if r.Image == nil {
		return r.Drive, ""
	}
	return run.Label(r.Drive, r.Image.Path), "another "
}

func isWornOut(r *endure.Result) bool { return r.Image != nil && r.Image.WornOut }

// usedUp states the image's past.
func (s *Section) usedUp(r *endure.Result) {
	u := r.Image
	if u == nil {
		return
	}
	if f := u.Flash; f != nil {
		s.Fact("Used up", "%s of the rating: the most worn block has had %s of %s cycles, and the mean is %s",
			percent(u.Share), Count(f.EraseCount.Max), Count(f.RatedCycles), Count(int(f.EraseCount.Mean)))
		s.Fact("", "%s%s bad blocks and %s spare; %s of the drive holds data",
			written(u.TBW), Count(f.BadBlocks), Count(f.SpareBlocks), percent(f.DataShare))
	} else {
		s.Fact("Used up", "%s of the nearest limit: by SMART %s load cycles, %s hours with power and %s of service",
			percent(u.Share), Count(u.LoadCycles), units.Round(u.PowerOnHours), years(u.Years))
	}
	if u.New != nil {
		s.Fact("If new", "%s in all, once filled", lifeOf(u.New.TBW, u.New.Years))
	}
	if !u.WornOut {
		s.Note("The life, its range and its milestones count from the image on. What is used up is not in them.")
	}
}

// written words SMART's count, which lacks what came between its last saving and a cut.
func written(tbw float64) string {
	if tbw == 0 {
		return ""
	}
	return "at least " + terabytes(tbw) + " written; "
}

// wornOutReport is for an image that is already past a limit.
func wornOutReport(r *endure.Result) *Report {
	name, _ := subjectOf(r)
	var head Section
	head.usedUp(r)
	for _, m := range r.Milestones[1:] {
		if m.Reached && m.TBW == 0 && m.Years == 0 {
			head.Fact("Also", "%s", pastMilestones[m.Name])
		}
	}
	head.warn(r.Warnings)
	title := fmt.Sprintf("%s has no life left: %s.", name, pastMilestones[r.Limit])
	return &Report{Title: withVerdict(r, title), Sections: []Section{head}, records: []any{lifeRecord(r)}}
}
