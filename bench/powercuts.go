package bench

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/powercut"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// All is the number of cuts that asks for one in every operation on the medium.
const All = -1

// PowerCutOptions is the options of [PowerCuts].
type PowerCutOptions struct {
	Precondition string          // as in RunOptions, but "steady" for the default workload
	Cuts         int             // how many, or All; 0 is up to 1000, by the drive's size
	Again        int             // also cut each recovery at so many instants in turn, or All
	InARow       bool            // make all the cuts on one drive, which carries on after each
	Recheck      *int            // write on and check again after one cut in so many; nil is 8, and 0 never
	OffFor       time.Duration   // leave an SSD without power this long; it may then give errors, but never old data
	At           []time.Duration // replay the one cut that a result.Violation has in its At
	WholeCheck   bool            // read every sector after every cut, even where the map and the medium leave no doubt
}

func (o *PowerCutOptions) fields() []field {
	return []field{
		textField("precondition", "PowerCutOptions.Precondition", &o.Precondition),
		cutsField("cuts", "PowerCutOptions.Cuts", &o.Cuts),
		cutsField("again", "PowerCutOptions.Again", &o.Again),
		boolField("in-a-row", "PowerCutOptions.InARow", &o.InARow),
		optionalField("recheck", "PowerCutOptions.Recheck", &o.Recheck, units.ParseCount),
		boolField("whole-check", "PowerCutOptions.WholeCheck", &o.WholeCheck),
		timeField("off-for", "PowerCutOptions.OffFor", &o.OffFor),
		newField("at", "PowerCutOptions.At", &o.At, powercut.ParseInstants, powercut.FormatInstants),
	}
}

func cutsField(flag, name string, to *int) field {
	f := newField(flag, name, to, powercut.ParseCuts, show)
	if *to == All {
		f.text, f.negative = "all", false
	}
	return f
}

func (o *PowerCutOptions) validate() error {
	if most := max(o.Cuts, o.Again); most > powercut.MaxCuts {
		return fmt.Errorf("PowerCutOptions.Cuts and Again take at most %d, not %d", powercut.MaxCuts, most)
	}
	_, err := powercut.ParseInstants(powercut.FormatInstants(o.At))
	return cmp.Or(err, refuseNegative(o.fields()))
}

// PowerCuts cuts the power in the middle of a workload, again and again, and checks that the drive keeps
// its promises. The default workload is a stress of writes, flushes and trims. The workload must end.
func PowerCuts(ctx context.Context, d Drive, w Workload, o PowerCutOptions) (*result.PowerCuts, error) {
	words := newWording([]Drive{d}, w.fields(), o.fields())
	r, err := withDrive(d, func(subject run.Subject) (*powercut.Result, error) {
		campaign, err := o.campaign(d, subject, w)
		if err != nil {
			return nil, err
		}
		return campaign.Run(ctx)
	})
	if err != nil {
		return nil, words.translate(err)
	}
	return &r.PowerCuts, nil
}

func (o *PowerCutOptions) campaign(d Drive, subject run.Subject, w Workload) (*powercut.Campaign, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	job, err := (&RunOptions{Precondition: o.Precondition}).job(d, subject, w)
	if err != nil {
		return nil, err
	}
	if w.isDefault() {
		if err := w.refuse("on the default workload", "offset"); err != nil {
			return nil, err
		}
		powercut.UseStress(job, o.Precondition != "")
	}
	return &powercut.Campaign{
		Job: *job, Cuts: o.Cuts, Again: o.Again, InARow: o.InARow, OffFor: o.OffFor, At: o.At, WholeCheck: o.WholeCheck,
		Recheck: valueOr(o.Recheck, powercut.DefaultRecheck),
		Command: "ssdsim powercut" + d.flags(),
	}, nil
}
