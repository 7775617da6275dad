// Package powercut cuts a drive's power in the middle of a workload, again and again, and checks that
// it keeps its promises.
//
// A campaign runs the workload twice from the same snapshot. The first run lists the operations on the
// medium and chooses instants within them. The second, which one seed makes identical, forks the drive as
// the clock passes each instant. Each fork is a crash state: it is powered on, and its sectors are held
// against an oracle that knows only what the host saw.
package powercut

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/bench/result"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
)

// shrinkCuts is the most cuts that are spent on finding earlier examples.
const shrinkCuts = 200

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
	// WholeCheck reads every sector after every cut, even where a partial check would do.
	WholeCheck bool
	// Command is the start of the command line that repeats the campaign, up to the workload's flags.
	Command string

	base         *drive.Drive // preconditioned, without power
	sectors      uint64       // that it announces
	restrictions []string
	state        string
	knownBad     map[media.LBA]bool
	wholeAt      media.Time // a cut that is checked whole, though the draw did not choose it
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
	_, err = trial.choosePoints(ctx, trial.newResult(""), 1, nil)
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
		r.Warnings = append(r.Warnings, "--off-for plays no part on this drive: its data does not fade, so no further error is allowed")
	}
	if c.Profile.Medium == profile.Flash && c.sectors > largeSSD {
		r.Warnings = append(r.Warnings, sampledWarning)
	}
	if c.InARow {
		return r, c.cutInARow(ctx, r)
	}
	points, err := c.choosePoints(ctx, r, c.Cuts, nil)
	if err != nil {
		return nil, err
	}
	c.ensureWholeCheck(points)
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
	case c.Profile.Medium != profile.Flash:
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
	} else if c.Profile.Medium != profile.Flash {
		sectors = min(sectors, 16<<20/media.SectorSize)
	}
	return &stress{
		random: detmath.NewRand(c.Seed, "stress").Fork(stream), sectors: sectors,
		pauses: c.Profile.Medium != profile.Disk, pauseRandom: detmath.NewRand(c.Seed, "pauses").Fork(stream), idleAfter: c.Profile.FTL.IdleAfter,
	}
}

// prepare makes the drive that every run of the workload starts from.
func (c *Campaign) prepare(ctx context.Context) error {
	d, state, err := Prepare(ctx, &c.Job, c.Options)
	if err != nil {
		return err
	}
	c.restrictions = d.Restrictions()
	c.state = state
	if state == run.AsFound { // the oracle must know every sector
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
	c.base.Freeze()
	return err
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
	earlier := c.newResult("")
	points, err := c.choosePoints(ctx, earlier, min(c.Cuts, shrinkCuts), func(p point) bool { return p.at < latest })
	if err == nil {
		err = c.cutAt(ctx, points, earlier, "shrinking")
	}
	for _, v := range earlier.Examples {
		if r.Kinds[v.Kind] > 0 { // a kind that the campaign did not count would have an example and no count
			r.keepSimplest(v)
		}
	}
	return err
}
