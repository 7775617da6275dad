// Package run puts one workload to one drive and measures the outcome.
package run

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// The states that an SSD can be brought into before a run.
const (
	Empty   = "none"
	Filled  = "fill"   // every sector written once, in order
	Steady  = "steady" // and then overwritten at random until collection has settled
	AsFound = "image"  // whatever its image held
)

// Job is one run.
type Job struct {
	Profile      *profile.Profile
	Image        *drive.Drive // if set, it is used and no drive is made
	Workload     Workload
	Precondition string
	Verify       bool
	Seed         uint64
	Sectors      uint64 // the part of the drive that the workload sees; 0 is all
	Progress     Progress
	Detail       bool      // also collect what charts need
	LatencyLog   io.Writer // if set, it gets a line for each request
}

// Check reports a job that Run would refuse, without simulating.
func (j *Job) Check(ctx context.Context) error {
	if err := CheckPrecondition(j.Precondition); err != nil {
		return err
	}
	stream, err := j.open(ctx)
	if err != nil {
		return err
	}
	stream.Close()
	return nil
}

func (j *Job) open(ctx context.Context) (*Stream, error) {
	sectors, err := j.Capacity()
	if err != nil {
		return nil, err
	}
	return j.Workload.Open(ctx, cmp.Or(j.Sectors, sectors), j.Seed)
}

// Run prepares the drive and measures the workload on it.
func (j *Job) Run(ctx context.Context) (*Result, error) {
	stream, err := j.open(ctx)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	d, state, err := j.PrepareForOneRun(ctx)
	if err != nil {
		return nil, err
	}
	return j.Measure(ctx, d, stream, state)
}

// Capacity returns the sectors that the job's drive announces. That of an image may hide some.
func (j *Job) Capacity() (uint64, error) {
	d := j.Image
	if d == nil {
		return j.Profile.ATA.Sectors, nil
	}
	if d.Kept() && d.Host == nil {
		d = d.Fork(media.Never) // so that a workload that is then refused has cost the image no power cycle
	}
	err := d.PowerOn()
	return d.Sectors(), err
}

// Void returns the error that a result must give way to, if the job's image turned out to be damaged; and otherwise err.
func (j *Job) Void(err error) error {
	if j.Image == nil {
		return err
	}
	return cmp.Or(j.Image.ImageDamage(), err)
}

// Prepare returns the job's drive, powered on and preconditioned, with the state that it is in.
func (j *Job) Prepare(ctx context.Context, o drive.Options) (d *drive.Drive, state string, err error) {
	if err := CheckPrecondition(j.Precondition); err != nil { // before a power-on changes an image
		return nil, "", err
	}
	if j.Image != nil {
		d = j.Image
		err = d.PowerOn()
	} else {
		o.Seed = j.Seed
		d, err = drive.New(j.Profile, o)
	}
	if err != nil {
		return nil, "", err
	}
	state, err = Precondition(ctx, d, j.Precondition, j.Progress)
	if state == Empty && j.Image != nil {
		state = AsFound
	}
	return d, state, err
}

// PrepareForOneRun is Prepare for a drive that is dropped without a power cycle, unless it is an image's.
func (j *Job) PrepareForOneRun(ctx context.Context) (d *drive.Drive, state string, err error) {
	once := *j
	if j.Image == nil {
		once.Profile = new(*j.Profile)
		once.Profile.FTL.NoMount = true
	}
	return once.Prepare(ctx, drive.Options{Payload: j.Verify})
}

// Measure runs a stream on a drive that is in the given state. The time includes a last flush.
func (j *Job) Measure(ctx context.Context, d *drive.Drive, stream *Stream, state string) (*Result, error) {
	meter, start := NewMeter(d), d.Now()
	pump := Pump{Drive: d, Source: WithPrefetch(stream.Source, d), Depth: stream.Depth, Timed: stream.Timed, Runtime: j.Workload.Runtime, Complete: meter.Record}
	pump.Tick = func() bool {
		done := stream.Progress()
		if pump.Runtime > 0 {
			done = max(done, float64(d.Now()-start)/float64(pump.Runtime))
		}
		j.Progress.Report("running", done)
		return true
	}
	var v *verifier
	if j.Verify {
		v = newVerifier(d, stream.Depth, state)
		pump.Issue = v.issue
		pump.Complete = func(r *host.Request, latency media.Time) {
			v.complete(r)
			meter.Record(r, latency)
		}
	}
	detail := func() *Detail { return nil }
	if j.Detail {
		detail = meter.follow(&pump)
	}
	measured := compareWithTrace(&pump, stream)
	writes := watchWrites(&pump, stream.Source, state)
	finishLog := logLatencies(&pump, j.LatencyLog, measured)
	err := pump.Run(ctx)
	logErr := finishLog() // even after an interruption, so that the log ends with a whole line
	if err != nil {
		return nil, err
	}
	if err := flushLast(d, meter); err != nil {
		return nil, err
	}
	result := meter.Result()
	result.Detail = detail()
	result.LogErr = logErr
	result.OnImage = j.Image != nil
	result.Seed = j.Seed
	result.Workload, result.Precondition = stream.Name, state
	result.Warnings = slices.Concat(stream.Warnings(), d.Restrictions())
	result.OtherFirmware = writes.notice(result)
	if v != nil {
		result.Verify = &v.Verification
	}
	if stream.Replay != nil {
		notes := stream.Replay.Notes()
		result.Trace = &notes
	}
	if measured != nil {
		measured.addTo(result, &j.Workload)
	}
	return result, nil
}

// flushLast makes the time of a run include the writes that are still in the drive's cache. The flush
// is not the workload's, so it counts only if it fails.
func flushLast(d *drive.Drive, meter *Meter) error {
	if meter.host.Writes+meter.host.Trims == 0 {
		return nil
	}
	flush := host.Request{Op: media.Flush}
	err := d.Do(&flush)
	if err != nil && d.Host == nil {
		return d.Lost()
	}
	if err != nil {
		meter.recordError(&flush)
	}
	return nil
}

// CheckPrecondition reports a state that a drive cannot be brought into.
func CheckPrecondition(state string) error {
	if state != Empty && state != Filled && state != Steady {
		return fmt.Errorf("--precondition %q is not none, fill or steady", state)
	}
	return nil
}

// Precondition writes FillStamp over an SSD, and returns the state that the drive is then in.
func Precondition(ctx context.Context, d *drive.Drive, state string, progress Progress) (string, error) {
	if err := CheckPrecondition(state); err != nil {
		return "", err
	}
	if state == Empty || d.Flash == nil {
		return Empty, nil
	}
	size, unit := d.Bytes(), int64(d.Profile.FTL.MapUnit)
	if d.Profile.IsHybrid() {
		unit = media.ChunkSize
	}
	step := max(unit, 1<<20)
	passes := []workload.Spec{{RW: "write", BlockSize: min(step, size)}}
	if rest := size % step; rest > 0 && size > step {
		passes = append(passes, workload.Spec{RW: "write", BlockSize: rest, Offset: size - rest})
	}
	if state == Steady {
		passes = append(passes, workload.Spec{RW: "randwrite", BlockSize: min(unit, size), IOSize: steadyWrites(d.Profile)})
	}
	for _, spec := range passes {
		if err := writePass(ctx, d, spec, progress); err != nil {
			return "", fmt.Errorf("preconditioning: %w", err)
		}
	}
	err := d.Flush()
	if state == Filled && err == nil && d.Profile.HasSLCCache() {
		rest(d)
	}
	return state, err
}

// rest lets a drive fold its SLC cache, as one that was filled some time ago has.
func rest(d *drive.Drive) {
	for programs := uint64(0); programs != d.Flash.Counters.Programs(); {
		programs = d.Flash.Counters.Programs()
		d.Idle(d.Profile.FTL.IdleAfter + time.Second)
	}
}

// steadyWrites is enough to collect every block several times. The more spare, the more that takes.
// The hybrid firmware is steady as soon as all its logs are open.
func steadyWrites(p *profile.Profile) int64 {
	if p.IsHybrid() {
		return 8 * int64(p.LogBlocks.OpenUnits) * media.ChunkSize
	}
	spare := int64(p.NAND.Blocks*p.NAND.PagesPerBlock)*int64(p.NAND.PageSize) - p.Bytes()
	return min(14*spare, 4*(p.Bytes()+spare))
}

func writePass(ctx context.Context, d *drive.Drive, spec workload.Spec, progress Progress) error {
	g, err := workload.New(spec, d.Sectors(), ^d.Seed())
	if err != nil {
		return err
	}
	stage := stageFill
	if spec.RW == "randwrite" {
		stage = stageSteady
	}
	var failure error
	pump := Pump{
		Drive: d, Source: WithPrefetch(g, d), Depth: 4, Stamp: FillStamp,
		Complete: func(r *host.Request, _ media.Time) { failure = cmp.Or(failure, r.Err) },
		Tick: func() bool {
			progress.Report(stage, g.Progress())
			return failure == nil
		},
	}
	err = pump.Run(ctx)
	return cmp.Or(err, failure)
}
