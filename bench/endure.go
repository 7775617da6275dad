package bench

import (
	"cmp"
	"context"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/experiment/endure"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

// EndureOptions is the options of [Endure]. The temperature in use is the drive's setting nand.temperature.
type EndureOptions struct {
	BytesPerDay        int64    // that the host writes; 0 is the rate of requests that have times, or unknown
	StaticShare        float64  // of the drive, from 0 to 0.999, that is written once and then left alone
	StorageTemperature *float64 // degrees Celsius for a year without power; nil is 10 less than in use
	Exact              bool     // simulate every write at full size
	FirstLimit         bool     // stop at the first milestone
	Seeds              int      // run so many seeds, from the drive's on, for a range
	StateDir           string   // keep an unfinished run here, and carry on from it; not with the caller's own code
}

func (o *EndureOptions) fields() []field {
	return []field{
		sizeField("per-day", "EndureOptions.BytesPerDay", &o.BytesPerDay),
		newField("static-share", "EndureOptions.StaticShare", &o.StaticShare, units.ParseRatio, show),
		optionalField("storage-temperature", "EndureOptions.StorageTemperature", &o.StorageTemperature, parseFloat),
		boolField("exact", "EndureOptions.Exact", &o.Exact),
		boolField("first-limit", "EndureOptions.FirstLimit", &o.FirstLimit),
	}
}

// unsweptFields is those in whose place a sweep has options of its own.
func (o *EndureOptions) unsweptFields() []field {
	return []field{
		countField("seeds", "EndureOptions.Seeds", &o.Seeds),
		textField("state-dir", "EndureOptions.StateDir", &o.StateDir),
	}
}

// Endure repeats a workload until the drive wears out. The default is JESD219's enterprise mix.
// The workload takes no IOSize or Runtime, and its Requests must come to an end.
// If the real drive's firmware is not known, the result also has a rough life under the other built-in one.
func Endure(ctx context.Context, d Drive, w Workload, o EndureOptions) (*result.Endure, error) {
	words := newWording([]Drive{d}, w.fields(), o.fields(), o.unsweptFields())
	study, err := o.study(d, w)
	if err != nil {
		return nil, words.translate(err)
	}
	r, err := study.RunBoth(ctx)
	return r, words.translate(err)
}

func (o *EndureOptions) study(d Drive, w Workload) (*endure.Study, error) {
	p, err := d.load()
	if err != nil {
		return nil, err
	}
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
	return &endure.Study{
		Profile: p, Seed: d.seed(), Seeds: o.Seeds, Workload: requests,
		BytesPerDay: float64(o.BytesPerDay), StaticShare: o.StaticShare,
		StorageTemperature: valueOr(o.StorageTemperature, endure.DefaultStorageTemperature(p)),
		Exact:              o.Exact, FirstLimitOnly: o.FirstLimit, StateDir: o.StateDir,
	}, nil
}
