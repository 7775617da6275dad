package endure

import (
	"context"
	"fmt"
	"io"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// sampleRequests is the most requests of a workload without times that a disk is given.
const sampleRequests = 50_000

// paced spreads a synthetic workload evenly over the day, and ends it after a fair sample.
type paced struct {
	workload.Source
	perByte  float64 // nanoseconds
	written  float64
	requests int
	ended    bool
}

func (p *paced) Next(r *workload.Request) error {
	if p.ended {
		return io.EOF
	}
	at := media.Time(min(p.written*p.perByte, float64(media.Never/2)))
	p.requests++
	if p.requests > sampleRequests || at > units.Year {
		*r = workload.Request{Op: media.Flush, At: at} // the pause after the last write counts too
		p.ended = true
		return nil
	}
	err := p.Source.Next(r)
	r.At = at
	if r.Op == media.Write {
		p.written += float64(float64(r.Sectors) * media.SectorSize)
	}
	return err
}

// disk samples the workload at its own pace, and sees which of the data sheet's limits it reaches first.
// Writing does not wear a disk out. The disk is taken to have power all day.
func (s *Study) disk(ctx context.Context, name string) (*Result, error) {
	sample, err := s.sampleDisk(ctx)
	if err != nil {
		return nil, err
	}
	rated, work := s.Profile.Rated, sample.Disk
	seconds := max(sample.Seconds, 1e-9)
	days := seconds / units.Day.Seconds()
	r := &Result{
		Schema: run.Schema, Drive: s.Profile.Name, Seed: s.Seed, Workload: name, Warnings: sample.Warnings,
		BytesPerDay: float64(sample.Host.BytesWritten) / days,
		Disk: &Duty{
			LoadCyclesPerDay: float64(work.LoadCycles) / days,
			Duty:             (work.SeekSeconds + work.RotationSeconds + work.TransferSeconds) / seconds,
			RatedDuty:        rated.Duty,
		},
	}
	limit := func(name string, years float64) {
		tbw := years * daysPerYear * r.BytesPerDay / 1e12
		r.Milestones = append(r.Milestones, Milestone{Name: name, Reached: years > 0, TBW: tbw, Years: years})
	}
	limit(PowerOnHours, float64(rated.Hours)/24/daysPerYear)
	limit(ServiceLife, rated.Years)
	if work.LoadCycles > 0 {
		limit(LoadCycles, float64(rated.LoadCycles)/r.Disk.LoadCyclesPerDay/daysPerYear)
	} else {
		limit(LoadCycles, 0)
	}
	conclude(r, s.Profile.Bytes())
	return r, nil
}

// sampleDisk runs a fair sample of the workload on a new disk.
func (s *Study) sampleDisk(ctx context.Context) (*run.Result, error) {
	w := s.ownTiming()
	if w.Recorded() {
		w.TraceOptions.Speed = s.traceSpeed
	}
	stream, err := w.Open(ctx, s.activeSectors(s.Profile), s.Seed)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	if !stream.Timed && (stream.Replay == nil || s.BytesPerDay > 0) {
		stream.Source = s.pace(*stream)
	}
	d, err := drive.New(s.Profile, drive.Options{Seed: s.Seed})
	if err != nil {
		return nil, err
	}
	job := run.Job{Profile: s.Profile, Seed: s.Seed, Progress: s.Progress}
	sample, err := job.Measure(ctx, d, stream, run.Empty)
	if err != nil {
		return nil, err
	}
	wroteNothing := sample.Host.BytesWritten == 0
	if wroteNothing && sample.Host.Writes > 0 {
		return nil, fmt.Errorf("%s took none of the workload's writes; the first: %s", s.Profile.Name, sample.Host.FirstError)
	}
	if wroteNothing && stream.Jobs != nil && stream.Jobs.Writes {
		sample.Warnings = append(sample.Warnings, "the sample of the job file ended before its first write, so these figures are for its reads alone")
	}
	return sample, nil
}

// pace gives times to a stream that has none, so that it writes BytesPerDay.
func (s *Study) pace(stream run.Stream) *paced {
	source := &paced{Source: looped{&stream, func() bool { return true }}}
	if s.BytesPerDay > 0 {
		source.perByte = float64(units.Day) / s.BytesPerDay
	}
	return source
}
