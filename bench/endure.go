package bench

import (
	"cmp"
	"context"
	"fmt"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// EndureOptions is the options of [Endure]. The temperature in use is the drive's setting nand.temperature.
type EndureOptions struct {
	BytesPerDay        int64    // that the host writes; 0 is the rate of requests that have times, or unknown
	StaticShare        float64  // of the drive, from 0 to 0.999, that is written once and then left alone
	StorageTemperature *float64 // degrees Celsius without power; nil is that of the Retention class, or 10 less than in use
	Exact              bool     // simulate every write at full size
	FirstLimit         bool     // stop at the first milestone
	Seeds              int      // run so many seeds, from the drive's on, and report the median
	StateDir           string   // keep an unfinished exact run here, and carry on from it; not with the caller's own code

	BootsPerDay float64 // orderly power cycles
	UnusedShare float64 // of the drive, that holds no data: unpartitioned, or free and trimmed
	Retention   string  // for how long data must keep without power: "client", "enterprise" or a time such as "90d"; "" is a year
	FlushEvery  int     // send only one in so many of the workload's flushes
	Batch       int64   // hold writes back until they come to so many bytes, and send them together
	Align       bool    // move the workload so that most writes begin on a 4 KiB boundary
	Years       float64 // give a verdict on whether the drive lasts so long
	Advise      bool    // simulate the usual remedies, and rank them
}

func (o *EndureOptions) fields() []field {
	return []field{
		sizeField("per-day", "EndureOptions.BytesPerDay", &o.BytesPerDay),
		newField("static-share", "EndureOptions.StaticShare", &o.StaticShare, units.ParseRatio, show),
		optionalField("storage-temperature", "EndureOptions.StorageTemperature", &o.StorageTemperature, parseFloat),
		boolField("exact", "EndureOptions.Exact", &o.Exact),
		boolField("first-limit", "EndureOptions.FirstLimit", &o.FirstLimit),
		newField("boots-per-day", "EndureOptions.BootsPerDay", &o.BootsPerDay, units.ParseAmount, show),
		newField("unused", "EndureOptions.UnusedShare", &o.UnusedShare, units.ParseRatio, show),
		textField("retention", "EndureOptions.Retention", &o.Retention),
		countField("flush-every", "EndureOptions.FlushEvery", &o.FlushEvery),
		sizeField("batch", "EndureOptions.Batch", &o.Batch),
		boolField("align", "EndureOptions.Align", &o.Align),
	}
}

// unsweptFields is those that a sweep does not take.
func (o *EndureOptions) unsweptFields() []field {
	return []field{
		countField("seeds", "EndureOptions.Seeds", &o.Seeds),
		textField("state-dir", "EndureOptions.StateDir", &o.StateDir),
		newField("years", "EndureOptions.Years", &o.Years, units.ParseYears, show),
		boolField("advise", "EndureOptions.Advise", &o.Advise),
	}
}

// Endure repeats a workload until the drive wears out. The default is JESD219's enterprise mix.
// The workload takes no IOSize or Runtime, and its Requests must come to an end.
// The result has a range, from the parameters that are only assumed.
// If the real drive's firmware is not known, the result also has a rough life under the other built-in one.
// The life of a drive from an image is what it has left, and the result's Image says what it has used up.
func Endure(ctx context.Context, d Drive, w Workload, o EndureOptions) (*result.Endure, error) {
	words := newWording([]Drive{d}, w.fields(), o.fields(), o.unsweptFields())
	r, err := withDrive(d, func(subject run.Subject) (*result.Endure, error) {
		study, err := o.study(d, subject, w)
		if err != nil {
			return nil, err
		}
		return study.Answer(ctx)
	})
	return r, words.translate(err)
}

func (o *EndureOptions) study(d Drive, subject run.Subject, w Workload) (*endure.Study, error) {
	requests, err := w.convert()
	err = cmp.Or(err,
		w.refuse("on a run to the end of life", "io-size", "runtime"),
		refuseNegative(o.fields()), refuseNegative(o.unsweptFields()))
	if err != nil {
		return nil, err
	}
	if w.isDefault() {
		requests.Named = endure.DefaultPreset
	}
	var retention endure.Criterion
	if o.Retention != "" {
		retention, err = endure.ParseCriterion(o.Retention)
		if err != nil {
			return nil, fmt.Errorf("--retention: %w", err)
		}
	}
	return &endure.Study{
		Profile: subject.Profile, Image: subject.Image, Seed: d.seed(), Seeds: o.Seeds, Workload: requests,
		BytesPerDay: float64(o.BytesPerDay), BootsPerDay: o.BootsPerDay, StaticShare: o.StaticShare, UnusedShare: o.UnusedShare,
		Host:      endure.Host{FlushEvery: o.FlushEvery, Batch: o.Batch, Align: o.Align},
		Retention: retention, Years: o.Years, Advise: o.Advise,
		StorageTemperature: valueOr(o.StorageTemperature, retention.Celsius(subject.Profile)),
		Exact:              o.Exact, FirstLimitOnly: o.FirstLimit, StateDir: o.StateDir,
	}, nil
}
