package trace

import (
	"cmp"
	"context"
	"maps"
	"math"
	"math/bits"
	"slices"

	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// Totals counts requests at the sizes that the file gives.
type Totals struct {
	Reads        uint64 `json:"reads"`
	Writes       uint64 `json:"writes"`
	BytesRead    uint64 `json:"bytes_read"`
	BytesWritten uint64 `json:"bytes_written"`
}

func (t *Totals) add(r *record) {
	if r.op == media.Read {
		t.Reads++
		t.BytesRead += r.size
	} else {
		t.Writes++
		t.BytesWritten += r.size
	}
}

// Requests returns the number of reads and writes.
func (t Totals) Requests() uint64 { return t.Reads + t.Writes }

// Info describes a trace apart from any drive.
type Info struct {
	Files       []string `json:"files"`
	Format      string   `json:"format"`
	Compression string   `json:"compression,omitempty"`
	Events      string   `json:"events,omitempty"`
	Totals
	Flushes      uint64 `json:"flushes"`
	FUA          uint64 `json:"fua"`
	Trims        uint64 `json:"trims"`
	BytesTrimmed uint64 `json:"bytes_trimmed"`
	Empty        uint64 `json:"empty"`

	Seconds            float64 `json:"seconds"`               // from the earliest time to the latest
	BytesWrittenPerDay float64 `json:"bytes_written_per_day"` // 0 if no time passes
	BackwardTimes      uint64  `json:"backward_times"`
	GuessedTimeUnit    string  `json:"guessed_time_unit,omitempty"`

	Sizes     []SizeClass  `json:"sizes"`
	Alignment Alignment    `json:"alignment"`
	Footprint Footprint    `json:"footprint"`
	Devices   int          `json:"devices"`
	PerDevice []DeviceInfo `json:"per_device"` // the busiest first
}

// SizeClass is the reads and writes of more than half of UpToBytes. The first class has all below it too.
type SizeClass struct {
	UpToBytes uint64 `json:"up_to_bytes"`
	Totals
}

// Alignment counts reads and writes by the boundaries on which they both start and end.
type Alignment struct {
	Block  uint64 `json:"to_4096"`
	Sector uint64 `json:"to_512_only"`
	None   uint64 `json:"none"`
}

// DeviceInfo is one device's part of a trace.
type DeviceInfo struct {
	Name      string `json:"name"` // as [Options] takes it
	SpanBytes uint64 `json:"span_bytes"`
	Totals
}

// Describe reads a trace once, and refuses what [Open] would on any drive.
func Describe(ctx context.Context, path string, o Options) (*Info, error) {
	s := infoBuilder{sample: blockSample{blocks: map[uint64]blockUse{}}}
	o.Timed = false
	p, err := openWatched(ctx, path, math.MaxUint64, o, s.add)
	if err != nil {
		return nil, err
	}
	return s.finish(p), p.Close()
}

// infoBuilder gathers an Info during the scan.
type infoBuilder struct {
	Info
	sizes     [64]Totals // by the logarithm of the class
	perDevice []Totals   // by the device's index
	sample    blockSample
}

// add is given no device for a flush.
func (s *infoBuilder) add(r *record, d *device) {
	if r.fua {
		s.FUA++
	}
	if r.op == media.Flush {
		s.Flushes++
		return
	}
	if d.index == len(s.perDevice) {
		s.perDevice = append(s.perDevice, Totals{})
	}
	if r.op == media.Trim {
		s.Trims++
		s.BytesTrimmed = min(s.BytesTrimmed+r.size, math.MaxInt64)
		return
	}
	s.Totals.add(r)
	s.perDevice[d.index].add(r)
	s.sizes[sizeClassOf(r.size)].add(r)
	s.sample.add(d.index, r)
	switch edges := r.offset | r.size; {
	case edges%blockBytes == 0:
		s.Alignment.Block++
	case edges%media.SectorSize == 0:
		s.Alignment.Sector++
	default:
		s.Alignment.None++
	}
}

// sizeClassOf returns the base-2 logarithm of a size, rounded up.
func sizeClassOf(size uint64) int { return bits.Len64(max(size, media.SectorSize) - 1) }

func (s *infoBuilder) finish(p *Replay) *Info {
	i := s.Info
	i.Format = p.notes.Format
	i.Events = p.notes.Events
	i.Devices = p.notes.Devices
	i.Empty = p.notes.Empty
	i.BackwardTimes = p.notes.BackwardTimes
	i.GuessedTimeUnit = p.notes.GuessedTimeUnit
	i.Compression = p.compression
	i.Footprint = s.sample.footprint()
	for _, src := range p.src.sources {
		i.Files = append(i.Files, src.path)
	}
	from, to := p.times.earliest, p.times.latest
	ticks := float64(to.whole-from.whole) + (float64(to.billionths)-float64(from.billionths))/billion
	i.Seconds = ticks * float64(p.clock.unit) / billion
	if i.Seconds > 0 {
		i.BytesWrittenPerDay = float64(i.BytesWritten) / i.Seconds * units.Day.Seconds()
	}
	i.Sizes = []SizeClass{} // JSON shows an empty list, not null
	for log, totals := range s.sizes {
		if totals.Requests() > 0 {
			i.Sizes = append(i.Sizes, SizeClass{1 << log, totals})
		}
	}
	for _, key := range slices.Sorted(maps.Keys(p.layout.devices)) {
		d := p.layout.devices[key]
		i.PerDevice = append(i.PerDevice, DeviceInfo{d.name, d.length * media.SectorSize, s.perDevice[d.index]})
	}
	slices.SortStableFunc(i.PerDevice, func(a, b DeviceInfo) int { return cmp.Compare(b.Requests(), a.Requests()) })
	return &i
}
