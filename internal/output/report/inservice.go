package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/inservice"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

var amplificationKinds = map[string]string{
	inservice.FromPageCounts:      "from the drive's counts of programmed pages",
	inservice.FromFlashWrites:     "from the drive's count of writes to flash",
	inservice.FromMainFlashWrites: "from the drive's count of writes to flash outside the SLC cache",
	inservice.FromEraseCount:      "estimated as mean erase count x capacity / host writes",
}

// InService reports the wear of a real drive.
func InService(r *result.InService) *Report {
	var head, notes Section
	head.Fact("Written", "%s", writtenSoFar(r))
	head.Fact("Amplification", "%s", amplificationSoFar(r))
	if r.PercentUsed != nil {
		head.Fact("Wear", "%.0f%% of the rated life", *r.PercentUsed)
	}
	head.Fact("Life left", "%s", lifeLeft(r))
	if r.Range != nil && r.Range.LowTBW > 0 {
		head.Fact("Whole life", "%s", wholeLife(r))
	}
	if r.Verdict != "" {
		head.Fact("Verdict", "%s, for %g more years", r.Verdict, r.YearsWanted)
	}
	notes.warn(r.Warnings)
	if r.WriteAmplification > 0 && r.WriteAmplification < 1 {
		notes.Note("An amplification can be below 1 if the drive compresses, or leaves its SLC cache out of the count.")
	}
	if r.Range != nil {
		notes.Note("The life is that of the maker's rating, if the drive goes on wearing as it has. It can fail sooner from other causes.")
	}
	if r.PowerOnHours != nil {
		notes.Note("The drive counts only hours with power, and some leave out those asleep. Its past days are 24 such hours.")
	}
	return &Report{
		Title:    cmp.Or(r.Drive, "The drive") + " " + inServiceAnswer(r) + ".",
		Seed:     "none",
		Sections: []Section{head, attributesUsed(r.AttributesUsed), notes},
		records:  []any{inServiceRecord(r)},
	}
}

func inServiceAnswer(r *result.InService) string {
	pace := "at its past rate"
	rate := cmp.Or(r.PlannedBytesPerDay, *cmp.Or(r.BytesPerDay, new(0.0)))
	if rate > 0 {
		pace = "at " + units.Bytes(rate) + " a day"
	}
	switch {
	case r.Failing:
		return "reports that it is failing"
	case wornOut(r):
		return "has used up its rated life"
	case r.YearsLeft != nil:
		return fmt.Sprintf("has about %s of its rated life left, %s", years(*r.YearsLeft), pace)
	case r.Range != nil && r.Range.LowYearsLeft != nil:
		return fmt.Sprintf("has at least %s of its rated life left, %s", years(*r.Range.LowYearsLeft), pace)
	case r.BytesPerDay != nil:
		return fmt.Sprintf("has taken %s a day; its life left is unknown", units.Bytes(*r.BytesPerDay))
	}
	return "tells too little for a rate of writing or the years left"
}

func wornOut(r *result.InService) bool { return r.PercentUsed != nil && *r.PercentUsed >= 100 }

func writtenSoFar(r *result.InService) string {
	switch {
	case r.BytesWritten == nil:
		return "unknown: " + r.Unknown[inservice.Rate]
	case r.BytesPerDay == nil:
		return fmt.Sprintf("%s, at an unknown rate: %s", units.Bytes(*r.BytesWritten), r.Unknown[inservice.Rate])
	}
	return fmt.Sprintf("%s in %s power-on hours, or %s a day", units.Bytes(*r.BytesWritten), Count(int(*r.PowerOnHours)), units.Bytes(*r.BytesPerDay))
}

func amplificationSoFar(r *result.InService) string {
	if r.WriteAmplification == 0 {
		return "unknown: " + r.Unknown[inservice.Amplification]
	}
	text := units.Round(r.WriteAmplification) + ", " + amplificationKinds[r.AmplificationFrom]
	if r.AmplificationByErase > 0 && r.AmplificationFrom != inservice.FromEraseCount {
		text += "; its erase count suggests " + units.Round(r.AmplificationByErase)
	}
	return text
}

func lifeLeft(r *result.InService) string {
	switch {
	case r.Unknown[inservice.Life] != "":
		return "unknown: " + r.Unknown[inservice.Life]
	case wornOut(r):
		return "none"
	case r.YearsLeft == nil:
		return "at least " + years(*r.Range.LowYearsLeft) + "; the wear is too slight to tell more"
	case r.Range.HighYearsLeft == nil:
		return fmt.Sprintf("%s (at least %s)", years(*r.YearsLeft), years(*r.Range.LowYearsLeft))
	}
	return fmt.Sprintf("%s (%s to %s)", years(*r.YearsLeft), years(*r.Range.LowYearsLeft), years(*r.Range.HighYearsLeft))
}

func wholeLife(r *result.InService) string {
	low := terabytes(r.Range.LowTBW)
	switch {
	case r.TBLeft == nil:
		return "at least " + low
	case r.Range.HighTBW == 0:
		return fmt.Sprintf("%s (at least %s), of which %s is left", terabytes(r.TBW), low, terabytes(*r.TBLeft))
	}
	return fmt.Sprintf("%s (%s to %s), of which %s is left", terabytes(r.TBW), low, terabytes(r.Range.HighTBW), terabytes(*r.TBLeft))
}

func attributesUsed(used []result.AttributeUsed) Section {
	t := Table{Header: []string{"From", "Attribute", "Reading", "Taken as"}, Left: 4}
	for _, a := range used {
		t.Add(cmp.Or(a.Log, fmt.Sprint(a.ID)), a.Name, a.Reading, a.Meaning)
	}
	return Section{Table: t}
}

// inServiceRecord is the result as one CSV row, with the names of the attributes in one cell.
func inServiceRecord(r *result.InService) any {
	var names []string
	for _, a := range r.AttributesUsed {
		names = append(names, a.Name)
	}
	return struct {
		*result.InService
		AttributesUsed string `json:"attributes_used"`
	}{r, strings.Join(names, ", ")}
}
