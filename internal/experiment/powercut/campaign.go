// Package powercut cuts a drive's power in the middle of a workload, again and again, and checks that
// it keeps its promises.
package powercut

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// DefaultRecheck is the Recheck of a user who gives none.
const DefaultRecheck = 8

// Campaign is a series of cuts. A Workload with neither a trace nor a pattern is the built-in stress,
// of which it may set the size, the amount and the depth.
type Campaign struct {
	run.Job
	Cuts    int          // or All; 0 is as many as take about a minute
	Again   int          // cuts during each recovery, each tried on its own: 0, 1 or All
	InARow  bool         // all on one drive, which carries on from each
	Recheck int          // write on and check again after one cut in so many; 0 is never
	At      []media.Time // replays one cut, and perhaps a second during its recovery
	OffFor  media.Time   // without power before each power-on; an SSD may then give errors, but never old data
	Options drive.Options
	// Command is the start of the command line that repeats the campaign, up to the workload's flags.
	Command string

	base         *drive.Drive // preconditioned, without power
	sectors      uint64       // that it announces
	restrictions []string
	state        string
	knownBad     map[media.LBA]bool
}

// Check reports a campaign that Run would refuse. It simulates only a write-protected drive, to learn
// whether the workload writes to it.
func (c *Campaign) Check(ctx context.Context) error {
	_, err := c.validate(ctx)
	if err != nil || !c.Profile.ATA.WriteProtect {
		return err
	}
	trial := *c
	if err := trial.prepare(ctx); err != nil {
		return err
	}
	_, err = trial.survey(ctx, trial.newResult(""), 1, nil)
	return err
}

// validate finds the drive's capacity and tries the workload on it. The stream that it returns is closed.
func (c *Campaign) validate(ctx context.Context) (stream *run.Stream, err error) {
	if c.Recheck < 0 {
		return nil, fmt.Errorf("--recheck %d is negative", c.Recheck)
	}
	if err := cmp.Or(run.CheckPrecondition(c.Precondition), c.checkOffTime()); err != nil {
		return nil, err
	}
	c.sectors, err = c.Capacity()
	if err != nil {
		return nil, err
	}
	stream, err = c.open(ctx)
	if err != nil {
		return nil, err
	}
	stream.Close()
	return stream, nil
}

// Run carries the campaign out.
func (c *Campaign) Run(ctx context.Context) (*Result, error) {
	stream, err := c.validate(ctx)
	if err != nil {
		return nil, err
	}
	if err := c.prepare(ctx); err != nil {
		return nil, err
	}
	c.Cuts = c.cuts()
	r := c.newResult(stream.Name)
	r.Warnings = slices.Concat(stream.Warnings(), c.restrictions)
	if c.OffFor > 0 && !c.fades() {
		r.Warnings = append(r.Warnings, "--off-for plays no part on a disk: its data does not fade, so no further error is allowed")
	}
	if c.InARow {
		return r, c.chain(ctx, r)
	}
	points, err := c.survey(ctx, r, c.Cuts, nil)
	if err != nil {
		return nil, err
	}
	if err := c.cutAt(ctx, points, r, "cutting"); err != nil {
		return nil, err
	}
	if err := c.shrink(ctx, r); err != nil {
		return nil, err
	}
	for i := range r.Examples {
		r.Examples[i].Command = c.command(" --at " + FormatInstants(r.Examples[i].At))
	}
	return r, nil
}

// cuts returns the number that was asked for, or the default for the drive.
func (c *Campaign) cuts() int {
	switch {
	case c.Cuts != 0:
		return c.Cuts
	case c.Profile.Medium == profile.Disk:
		return 1000
	}
	return int(min(max(64<<30/c.Profile.Bytes(), 4), 1000))
}

func (c *Campaign) newResult(workload string) *Result {
	r := &Result{PowerCuts: result.PowerCuts{
		Schema: run.Schema, Drive: c.Profile.Name, Seed: c.Seed, Workload: workload,
		Where: map[string]int{}, Kinds: map[string]int{}, Examples: []Violation{},
	}}
	if c.fades() {
		r.offFor = c.OffFor
		r.OffForSeconds = c.OffFor.Seconds()
		r.Allowed = &AllowedErrors{}
	}
	return r
}

// command returns the command line that repeats the campaign with further flags, or "" if none can.
func (c *Campaign) command(flags string) string {
	if run.HasOwnCode(c.Profile, &c.Workload) {
		return ""
	}
	command := c.Command + c.Workload.Flags() + " --precondition " + c.Precondition
	if c.OffFor > 0 {
		command += " --off-for " + offTime(c.OffFor)
	}
	return command + flags
}

func (c *Campaign) open(ctx context.Context) (*run.Stream, error) {
	w := &c.Workload
	if w.Recorded() || w.Named != "" || w.Spec.RW != "" {
		return w.Open(ctx, c.sectors, c.Seed)
	}
	if w.Spec.Size > int64(c.sectors)*media.SectorSize || w.Spec.Size%media.SectorSize != 0 || w.Depth > run.MaxDepth {
		return nil, errors.New("--size must be whole sectors within the drive, and --iodepth at most 65536")
	}
	s := c.stress(0)
	s.left = cmp.Or(w.Spec.IOSize, min(3*int64(s.sectors)*media.SectorSize, 32<<20))
	name := fmt.Sprintf("%s of mixed writes, flushes and trims", units.Bytes(float64(s.left)))
	return &run.Stream{Source: s, Name: name, Depth: cmp.Or(w.Depth, 4)}, nil
}

func (c *Campaign) stress(stream uint64) *stress {
	sectors := c.sectors
	if size := c.Workload.Spec.Size; size > 0 {
		sectors = uint64(size / media.SectorSize)
	} else if c.Profile.Disk.Sectors > 0 {
		sectors = min(sectors, 16<<20/media.SectorSize)
	}
	return &stress{random: detmath.NewRand(c.Seed, "stress").Fork(stream), sectors: sectors}
}

// prepare makes the drive that every pass starts from.
func (c *Campaign) prepare(ctx context.Context) error {
	d, state, err := Prepare(ctx, &c.Job, c.Options)
	if err != nil {
		return err
	}
	c.restrictions = d.Restrictions()
	if c.state = state; state == run.AsFound { // the oracle must know every sector
		if err := d.Wipe(); err != nil {
			return untestable(fmt.Errorf("emptying a copy of the image: %w", err))
		}
		c.state = run.Empty
	}
	c.knownBad = map[media.LBA]bool{}
	if d.Disk != nil && d.Disk.Unreadable() > 0 {
		err = d.Scan(func(lba media.LBA) { c.knownBad[lba] = true }, func(float64) error { return ctx.Err() })
	}
	d.Drain()
	c.base = d.Fork(media.Never)
	c.base.Fork(media.Never) // after one fork, later ones only read it
	return err
}

// pass is one run of the workload from the base.
type pass struct {
	*drive.Drive
	oracle *oracle
}

func (c *Campaign) start() (*pass, error) {
	d := c.base.Fork(media.Never)
	if err := d.PowerOn(); err != nil {
		return nil, err
	}
	writeThrough := !d.Host.CachesWrites() || c.Profile.Capacitor
	return &pass{d, newOracle(run.InitialStamp(c.state), writeThrough, d.Host.Trims())}, nil
}

// play issues requests until they run out, the power fails or going, if not nil, says to stop.
func (s *pass) play(ctx context.Context, stream *run.Stream, runtime media.Time, going func() bool) error {
	if s.Profile.MaxUnsaved > 0 {
		s.Link.Bus().OnBurst = s.oracle.burst
	}
	pump := run.Pump{Drive: s.Drive, Source: stream.Source, Depth: stream.Depth, Runtime: runtime, Issue: s.oracle.issue, Complete: s.oracle.complete, Tick: going}
	if err := pump.Run(ctx); err != nil {
		return err
	}
	last := host.Request{Op: media.Flush}
	s.oracle.issue(&last)
	if err := s.Do(&last); errors.Is(err, drive.ErrPowerLost) {
		return err
	}
	s.oracle.complete(&last, 0)
	return nil
}

func (c *Campaign) play(ctx context.Context, s *pass, going func() bool) error {
	stream, err := c.open(ctx)
	if err != nil {
		return err
	}
	defer stream.Close()
	return s.play(ctx, stream, c.Workload.Runtime, going)
}

// survey runs the workload once, to choose the points.
func (c *Campaign) survey(ctx context.Context, r *Result, want int, keep func(point) bool) ([]point, error) {
	s, err := c.start()
	if err != nil {
		return nil, err
	}
	began := s.Now()
	p := picker{drive: s.Drive, want: want, keep: keep, random: detmath.NewRand(c.Seed, "points")}
	if len(c.At) > 0 {
		p.want, p.keep = 1, func(candidate point) bool { return candidate.start < c.At[0] && c.At[0] < candidate.end }
	}
	s.Watcher = p.watch
	s.Watch()
	retired := s.retired()
	if err := c.play(ctx, s, nil); err != nil {
		return nil, err
	}
	if err := s.oracle.writes.Err(); err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, s.oracle.writes.Warnings()...)
	points := p.points()
	if r.Operations, r.RetiredBlocks = p.operations, s.retired()-retired; len(c.At) > 0 {
		if c.At[0] < began || c.At[0] > s.Now() && len(points) == 0 {
			return nil, fmt.Errorf("--at %v is outside the workload, which runs from %v to %v", c.At[0], began, s.Now())
		}
		points = append(points, point{where: "between operations"})[:1]
		points[0].at = c.At[0]
	}
	if len(points) == 0 && keep == nil {
		return nil, errors.New("the workload causes no media operation, so there is nothing to cut")
	}
	return points, nil
}

func (s *pass) retired() int {
	if s.Flash == nil {
		return 0
	}
	return s.Flash.FTL.Status().GrownBad
}

// cutAt runs the workload once more, forks the drive at each point, and examines the forks on all cores.
func (c *Campaign) cutAt(ctx context.Context, points []point, r *Result, stage string) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var mu sync.Mutex
	var workers sync.WaitGroup
	work, done := make(chan func() (*victim, error)), 0
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			e := examiner{Campaign: c, emit: func(o *outcome) {
				mu.Lock()
				defer mu.Unlock()
				r.add(o)
			}}
			for get := range work {
				v, err := get()
				if err == nil {
					err = e.examine(ctx, v)
				}
				if err != nil {
					cancel(err)
				}
				mu.Lock()
				done++
				c.Progress.Report(stage, float64(done)/float64(len(points)))
				mu.Unlock()
			}
		})
	}
	err := c.forkAt(ctx, points, work)
	close(work)
	workers.Wait()
	return cmp.Or(context.Cause(ctx), err)
}

func (c *Campaign) forkAt(ctx context.Context, points []point, work chan<- func() (*victim, error)) error {
	if c.Profile.Capacitor { // the firmware has a last word, so the medium alone is not enough to fork
		for i := 0; i < len(points) && ctx.Err() == nil; i++ {
			work <- func() (*victim, error) { return c.runUntil(ctx, points[i]) }
		}
		return nil
	}
	s, err := c.start()
	if err != nil {
		return err
	}
	s.Passing = func(now media.Time) {
		for ; len(points) > 0 && points[0].at <= now && ctx.Err() == nil; points = points[1:] {
			v := s.victim(s.Fork(points[0].at), points[0])
			work <- func() (*victim, error) { return v, nil }
		}
	}
	err = c.play(ctx, s, func() bool { return len(points) > 0 })
	s.Passing(media.Never - 1) // operations may outlast the last request
	return err
}

func (c *Campaign) runUntil(ctx context.Context, p point) (*victim, error) {
	s, err := c.start()
	if err != nil {
		return nil, err
	}
	s.CutAt(p.at)
	if err := c.play(ctx, s, nil); err == nil {
		s.Idle(p.at - s.Now())
	} else if !errors.Is(err, drive.ErrPowerLost) {
		return nil, err
	}
	return s.victim(s.Drive, p), nil
}

// shrink looks for an earlier cut that shows each kind of violation, and keeps the counts as they are.
func (c *Campaign) shrink(ctx context.Context, r *Result) error {
	if len(r.Examples) == 0 || len(c.At) > 0 || c.Cuts == All {
		return nil
	}
	var latest media.Time
	for _, v := range r.Examples {
		latest = max(latest, v.At[0])
	}
	trial := c.newResult("")
	points, err := c.survey(ctx, trial, min(c.Cuts, 200), func(p point) bool { return p.at < latest })
	if err == nil {
		err = c.cutAt(ctx, points, trial, "shrinking")
	}
	for _, v := range trial.Examples {
		if r.Kinds[v.Kind] > 0 {
			r.offer(v)
		}
	}
	return err
}
