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
	if p.requests++; p.requests > 50_000 || at > units.Year {
		*r, p.ended = workload.Request{Op: media.Flush, At: at}, true // the pause after the last write counts too
		return nil
	}
	err := p.Source.Next(r)
	if r.At = at; r.Op == media.Write {
		p.written += float64(float64(r.Sectors) * media.SectorSize)
	}
	return err
}

// disk samples the workload at its own pace, and sees which of the data sheet's limits it reaches first.
// Writing does not wear a disk out. The disk is taken to have power all day.
func (s *Study) disk(ctx context.Context, name string) (*Result, error) {
	w := s.Workload
	if w.Spec.Endless = true; w.Trace != "" {
		w.Depth = 0
		w.TraceOptions.Speed = s.traceSpeed
	}
	stream, err := w.Open(ctx, s.activeSectors(s.Profile), s.Seed)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	if stream.Replay == nil {
		source := &paced{Source: stream.Source}
		if stream.Source = source; s.BytesPerDay > 0 {
			source.perByte = float64(units.Day) / s.BytesPerDay
		}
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
	if host := sample.Host; host.Writes > 0 && host.BytesWritten == 0 {
		return nil, fmt.Errorf("%s took none of the workload's writes; the first: %s", s.Profile.Name, host.FirstError)
	}
	rated, m, days := s.Profile.Rated, sample.Disk, max(sample.Seconds, 1e-9)/units.Day.Seconds()
	r := &Result{
		Schema: run.Schema, Drive: s.Profile.Name, Seed: s.Seed, Workload: name, BytesPerDay: float64(sample.Host.BytesWritten) / days,
		Disk: &Duty{
			LoadCyclesPerDay: float64(m.LoadCycles) / days, RatedDuty: rated.Duty,
			Duty: (m.SeekSeconds + m.RotationSeconds + m.TransferSeconds) / max(sample.Seconds, 1e-9),
		},
	}
	limit := func(name string, years float64) {
		r.Milestones = append(r.Milestones, Milestone{name, years > 0, years * daysPerYear * r.BytesPerDay / 1e12, years})
	}
	limit(PowerOnHours, float64(rated.Hours)/24/daysPerYear)
	limit(ServiceLife, rated.Years)
	if m.LoadCycles > 0 {
		limit(LoadCycles, float64(rated.LoadCycles)/r.Disk.LoadCyclesPerDay/daysPerYear)
	} else {
		limit(LoadCycles, 0)
	}
	if r.Warnings = sample.Warnings; stream.Jobs != nil && stream.Jobs.Writes && sample.Host.BytesWritten == 0 {
		r.Warnings = append(r.Warnings, "the sample of the job file ended before its first write, so these figures are for its reads alone")
	}
	r.conclude(s.Profile.Bytes())
	return r, nil
}
