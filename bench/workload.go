package bench

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"time"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/trace"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// Workload is the requests to put to a drive. Set one of Pattern, Name, Trace and Requests, or none
// for the experiment's own default. A field that would have no effect is an error.
type Workload struct {
	Pattern      string // fio's rw: read, write, rw, trim, randread, randwrite, randrw or randtrim
	BlockSize    int64  // of the pattern's requests, where 0 is 4096; or of flashbench's
	ReadPercent  *int   // in rw and randrw; nil is 50
	Fsync        int    // flush after so many of the pattern's writes
	Distribution string // of a random pattern: zipf:THETA, pareto:POWER or zoned:50/5:30/15:20/80

	Name string // a preset such as "database", "flashbench:units=4:random", or the path of a fio job file

	Trace        string // the path of a block trace
	TraceOptions TraceOptions

	// Requests is the caller's own. An experiment may start it many times, and several times at once.
	// It must yield the same requests each time, so it should keep all its state inside the function.
	Requests iter.Seq[Request]

	Offset  int64         // where the region of a pattern or a preset begins
	Size    int64         // its length; 0 is the rest of the drive
	IOSize  int64         // stop after moving this much; 0 is the region's length, or all the requests
	Runtime time.Duration // stop after this long
	Depth   int           // requests outstanding; 0 is 1, a preset's own, or 256 for requests that have times

	iterator *run.Iterator // of Requests, if several experiments are to share it
}

// TraceOptions says how to read a trace. It is replayed by its times, unless the workload has a Depth.
type TraceOptions struct {
	Format   string        // empty tells it from the content
	Speed    float64       // replay it this many times as fast
	TimeUnit time.Duration // of its times; 0 is the format's own
	Events   string        // which of blktrace's events count: D, Q or C; empty is D
	Device   string        // keep only this device
	Devices  int           // refuse the trace unless it has so many
}

func (w *Workload) fields() []field {
	t := &w.TraceOptions
	return []field{
		textField("rw", "Workload.Pattern", &w.Pattern),
		sizeField("bs", "Workload.BlockSize", &w.BlockSize),
		optionalField("rwmixread", "Workload.ReadPercent", &w.ReadPercent, units.ParseCount),
		newField("fsync", "Workload.Fsync", &w.Fsync, units.ParseCount, strconv.Itoa),
		textField("random-distribution", "Workload.Distribution", &w.Distribution),
		textField("workload", "Workload.Name", &w.Name),
		textField("trace", "Workload.Trace", &w.Trace),
		textField("format", "TraceOptions.Format", &t.Format),
		newField("speed", "TraceOptions.Speed", &t.Speed, parseSpeed, show),
		newField("time-unit", "TraceOptions.TimeUnit", &t.TimeUnit, units.Positive(units.ParseTimeUnit), units.Time),
		textField("events", "TraceOptions.Events", &t.Events),
		textField("device", "TraceOptions.Device", &t.Device),
		countField("devices", "TraceOptions.Devices", &t.Devices),
		newField("offset", "Workload.Offset", &w.Offset, units.ParseSize, units.Size),
		sizeField("size", "Workload.Size", &w.Size),
		sizeField("io-size", "Workload.IOSize", &w.IOSize),
		timeField("runtime", "Workload.Runtime", &w.Runtime),
		countField("iodepth", "Workload.Depth", &w.Depth),
	}
}

func parseSpeed(text string) (float64, error) {
	speed, err := parseFloat(text)
	if err == nil && speed <= 0 {
		err = errors.New("it must be more than zero")
	}
	return speed, err
}

// kinds lists those of the four ways to give requests that the workload uses.
func (w *Workload) kinds() []string {
	var kinds []string
	for _, f := range w.fields() {
		if f.given && slices.Contains([]string{"rw", "workload", "trace"}, f.flag) {
			kinds = append(kinds, f.name)
		}
	}
	if w.Requests != nil {
		kinds = append(kinds, "Workload.Requests")
	}
	return kinds
}

// isDefault reports whether the choice of requests is left to the experiment.
func (w *Workload) isDefault() bool { return len(w.kinds()) == 0 }

// refuse reports the first field, of those with the given flags, that is set although it has no meaning.
func (w *Workload) refuse(when string, flags ...string) error {
	for _, f := range w.fields() {
		if f.given && slices.Contains(flags, f.flag) {
			return fmt.Errorf("%s has no effect %s", f.name, when)
		}
	}
	return nil
}

func (w *Workload) validate() error {
	if kinds := w.kinds(); len(kinds) > 1 {
		return fmt.Errorf("%s and %s are both set; choose one", kinds[0], kinds[1])
	}
	faults := []error{refuseNegative(w.fields())}
	if w.Pattern == "" {
		faults = append(faults, w.refuse("without Workload.Pattern", "rwmixread", "fsync", "random-distribution"))
	}
	if w.Pattern == "" && !workload.IsFlashbench(w.Name) {
		faults = append(faults, w.refuse("without Workload.Pattern", "bs"))
	}
	if w.Trace == "" {
		faults = append(faults, w.refuse("without Workload.Trace", "format", "speed", "time-unit", "events", "device", "devices"))
	} else {
		faults = append(faults, w.refuse("with Workload.Trace", "offset", "size", "io-size"))
	}
	if w.Requests != nil {
		faults = append(faults, w.refuse("with Workload.Requests", "offset", "size"))
	}
	if w.Depth > 0 {
		faults = append(faults, w.refuse("with Workload.Depth, which replays as fast as it can", "speed"))
	}
	return cmp.Or(faults...)
}

// convert checks the workload and returns it as the experiments take it. A default one is sequential reads.
func (w *Workload) convert() (run.Workload, error) {
	if err := w.validate(); err != nil {
		return run.Workload{}, err
	}
	t := &w.TraceOptions
	converted := run.Workload{
		Spec: workload.Spec{
			RW:          cmp.Or(w.Pattern, run.DefaultPattern),
			BlockSize:   cmp.Or(w.BlockSize, run.DefaultBlockSize),
			ReadPercent: valueOr(w.ReadPercent, run.DefaultReadPercent),
			Fsync:       w.Fsync, Distribution: w.Distribution, Offset: w.Offset, Size: w.Size, IOSize: w.IOSize,
		},
		Named: w.Name, Trace: w.Trace, Depth: w.Depth, Runtime: w.Runtime,
		TraceOptions: trace.Options{Format: t.Format, Speed: t.Speed, TimeUnit: t.TimeUnit, Events: t.Events, Device: t.Device, Devices: t.Devices},
	}
	if workload.IsFlashbench(w.Name) && w.BlockSize != 0 {
		converted.Named = workload.WithBlockSize(w.Name, w.BlockSize)
	}
	converted.Requests = cmp.Or(w.iterator, w.newIterator())
	err := converted.ReadJobFile()
	return converted, err
}

// newIterator returns nil if the workload has no Requests.
func (w *Workload) newIterator() *run.Iterator {
	if w.Requests == nil {
		return nil
	}
	return run.NewIterator(inSectors(w.Requests))
}
