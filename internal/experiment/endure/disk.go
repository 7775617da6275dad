package endure

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/loop"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// sampleRequests is the most requests of a workload without times that a disk is given.
const sampleRequests = 50_000

// mostJobRequests is that for a job file, whose pass is played whole if it can be.
const mostJobRequests = 2_000_000

// keepsUp is the share of the rate that a busy disk must write in its sample.
const keepsUp = 0.95

// diskSample gives a source's requests their times, and ends after a fair sample.
type diskSample struct {
	source       loop.Source
	left         int64 // requests
	endsWithLast bool  // the pause after the last request does not count
	now          media.Time
	began, ended bool
}

func (d *diskSample) Next(r *workload.Request) error {
	if d.ended || d.left == 0 && d.endsWithLast {
		return io.EOF
	}
	err := d.source.Next(r)
	if d.began {
		d.now += r.At
	}
	d.began = true
	r.At = d.now
	if d.left == 0 || d.now > units.Year && !d.endsWithLast {
		*r = workload.Request{Op: media.Flush, At: d.now}
		d.ended = true
	}
	d.left--
	return err
}

// disk samples the workload at its own pace, and sees which of the data sheet's limits it reaches first.
// Writing does not wear a disk out. The disk is taken to have power all day. An image has used a part of each limit,
// and uses the rest at the same rate as a new disk.
func (s *Study) disk(ctx context.Context) (*Result, error) {
	sample, err := s.sampleDisk(ctx)
	if err != nil {
		return nil, err
	}
	rated, work := s.Profile.Rated, sample.Disk
	seconds := max(sample.Seconds, 1e-9)
	days := seconds / units.Day.Seconds()
	r := &Result{
		Schema: run.Schema, Drive: s.Profile.Name, Seed: s.Seed, Workload: s.load.name,
		Warnings:    append(s.Warnings, sample.Warnings...),
		BytesPerDay: float64(sample.Host.BytesWritten) / days,
		Disk: &Duty{
			LoadCyclesPerDay: float64(work.LoadCycles)/days + s.BootsPerDay, // the heads unload at each shutdown
			Duty:             (work.SeekSeconds + work.RotationSeconds + work.TransferSeconds) / seconds,
			RatedDuty:        rated.Duty,
		},
	}
	r.Image = s.used()
	past := cmp.Or(r.Image, &result.Used{}) // that of a new disk is nothing
	limit := func(name string, rating, used, years float64) {
		isReached := rating > 0 && (years > 0 || used >= rating)
		if !isReached || used >= rating {
			years = 0
		}
		if rating > 0 {
			past.Share = max(past.Share, used/rating)
		}
		tbw := years * daysPerYear * r.BytesPerDay / 1e12
		r.Milestones = append(r.Milestones, Milestone{Name: name, Reached: isReached, TBW: tbw, Years: years})
	}
	hours, loads := float64(rated.Hours), float64(rated.LoadCycles)
	limit(PowerOnHours, hours, past.PowerOnHours, (hours-past.PowerOnHours)/24/daysPerYear)
	limit(ServiceLife, rated.Years, past.Years, rated.Years-past.Years)
	loadYears := 0.0
	if r.Disk.LoadCyclesPerDay > 0 {
		loadYears = (loads - float64(past.LoadCycles)) / r.Disk.LoadCyclesPerDay / daysPerYear
	}
	limit(LoadCycles, loads, float64(past.LoadCycles), loadYears)
	past.WornOut = past.Share >= 1
	conclude(r, s.Profile.Bytes(), 0)
	if r.BytesPerDay < keepsUp*s.BytesPerDay && sample.Host.BytesWritten > 0 && r.Disk.Duty > 0.5 {
		r.SustainedPerDay, r.BytesPerDay = r.BytesPerDay, s.BytesPerDay
		r.Warnings = append(r.Warnings, cannotSustain(r.BytesPerDay, r.SustainedPerDay))
	}
	r.Program = s.chain(r)
	return r, nil
}

// sampleDisk runs a fair sample of the workload on a new disk.
func (s *Study) sampleDisk(ctx context.Context) (*run.Result, error) {
	full := s.fullSize()
	sampled := &diskSample{left: max(sampleRequests, min(s.load.passRequests, mostJobRequests))}
	if s.load.passRequests > mostJobRequests {
		s.warn("the job file's pass is so long that these figures are for its first %d requests", mostJobRequests)
	}
	if r := s.load.recording; r != nil && s.load.perByte == 0 {
		sampled.left = r.Whole.Requests
		sampled.endsWithLast = s.Program == nil
		if r.IsSample() {
			full.recording = nil
		}
	}
	f, err := s.open(ctx, &full, s.Seed)
	if err != nil {
		return nil, err
	}
	defer f.close()
	sampled.source = f.source
	all := float64(sampled.left)
	stream := &run.Stream{Source: sampled, Depth: f.depth, Progress: func() float64 { return 1 - float64(sampled.left)/all }}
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
	if wroteNothing && s.load.jobsWrite {
		sample.Warnings = append(sample.Warnings, "the sample of the job file ended before its first write, so these figures are for its reads alone")
	}
	return sample, nil
}
