package endure

import (
	"context"
	"errors"
	"io"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// maxAbsorbed is the bytes that may be written without a program before the workload counts as harmless.
const maxAbsorbed = 64 << 20

var errAbsorbed = errors.New("the workload only rewrites one page in the drive's buffer, so it never wears the drive out; --fsync sends it to the flash")

// player puts a workload to an SSD, for a number of programs at a time.
type player struct {
	drive *drive.Drive
	bytes uint64 // that the host has written since the last reset

	cutsPasses bool // a recorded workload does not finish its pass
}

// reset starts the counts of the host's bytes and of the firmware's work afresh.
func (p *player) reset() {
	p.bytes = 0
	p.drive.Flash.Counters = ftl.Counters{}
}

// play runs until so many pages have been programmed since the last reset, or carryOn returns false.
// A recorded workload then finishes its pass.
func (p *player) play(ctx context.Context, stream *run.Stream, programs uint64, carryOn func() bool) error {
	counters := &p.drive.Flash.Counters
	unfinished := func() bool { return counters.Programs() < programs }
	var seenPrograms, seenBytes uint64 // when the flash was last found programmed
	absorbed := func() bool {
		if counters.Programs() != seenPrograms {
			seenPrograms = counters.Programs()
			seenBytes = p.bytes
		}
		return p.bytes-seenBytes > maxAbsorbed
	}
	finishesPass := stream.Rewind != nil && !p.cutsPasses
	geometry := p.drive.Flash.Geometry()
	stream.Source = run.WithPrefetch(stream.Source, p.drive)
	pump := run.Pump{
		Drive: p.drive, Source: looped{stream, unfinished}, Depth: stream.Depth,
		Complete: func(r *host.Request, _ media.Time) {
			if r.Op == media.Write && r.Err == nil {
				p.bytes += uint64(r.Sectors) * media.SectorSize
			}
		},
		Tick:     func() bool { return carryOn() && !absorbed() && (finishesPass || unfinished()) },
		TickWork: min(geometry.Blocks*geometry.PagesPerBlock/16, 8192),
	}
	if p.drive.Profile.IsHybrid() {
		p.tickByPrograms(&pump)
	}
	if stream.Jobs != nil {
		pump.Source = stream.Jobs // it loops by itself
	}
	if err := pump.Run(ctx); err != nil {
		return err
	}
	if absorbed() {
		return errAbsorbed
	}
	return nil
}

// tickByPrograms adds ticks where the wear would run far ahead of them, as it does when each small write copies a whole unit.
func (p *player) tickByPrograms(pump *run.Pump) {
	counters := &p.drive.Flash.Counters
	tick, step := pump.Tick, pump.TickWork
	pump.TickWork = max(step*media.ChunkSize/p.drive.Profile.UnitBytes(), 1)
	var work int        // since the last tick
	var programs uint64 // at the last tick
	pump.Tick = func() bool {
		work += pump.TickWork
		if work < step && counters.Programs() < programs+uint64(step) {
			return true
		}
		work, programs = 0, counters.Programs()
		return tick()
	}
}

// looped starts a recorded workload over each time that it ends, for as long as again says so.
type looped struct {
	*run.Stream
	again func() bool
}

func (l looped) Next(r *workload.Request) error {
	err := l.Source.Next(r)
	if err == nil || !errors.Is(err, io.EOF) || l.Rewind == nil || !l.again() {
		return err
	}
	if err := l.Rewind(); err != nil {
		return err
	}
	return l.Source.Next(r)
}
