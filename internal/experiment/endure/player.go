package endure

import (
	"context"
	"errors"
	"math"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/media"
)

const (
	// maxAbsorbed is the bytes that may be written without a program before the workload counts as harmless.
	maxAbsorbed = 64 << 20
	// looksPerCycle is how often the wear is looked at while every block is programmed once.
	looksPerCycle = 16
	// mostProgramsPerLook keeps a large drive's progress lively.
	mostProgramsPerLook = 1 << 16
	// The host's chunks between two ticks are so few that no look is missed, even where each small write copies a whole unit.
	pageMappedTick = 64
	logBlockTick   = 2
)

var errAbsorbed = errors.New("the workload only rewrites one page in the drive's buffer, so it never wears the drive out; " +
	"--fsync sends it to the flash, and so does a pause (--per-day)")

// player puts a feed to an SSD, for a number of programs at a time.
type player struct {
	drive *drive.Drive
	feed  *feed

	bytesPerBoot float64 // 0 if the power stays on
	nextBoot     float64 // by the feed's count of bytes
	booted       func()  // may be nil

	tally
}

// tally is what the host has done since the last reset.
type tally struct {
	bytes, bytesRead, requests, boots uint64
	pauses                            pauses
}

// reset starts the counts of the host's and the firmware's work afresh.
func (p *player) reset() {
	p.tally = tally{}
	p.drive.Flash.Counters = ftl.Counters{}
}

// setBoots spaces the power cycles by the bytes that the host writes between two.
func (p *player) setBoots(s *Study) {
	if s.BootsPerDay > 0 {
		p.bytesPerBoot = s.BytesPerDay / s.BootsPerDay
		p.nextBoot = p.bytesPerBoot
	}
}

// session is one call of play.
type session struct {
	*player
	programs uint64
	look     func() bool

	endAt     int64  // the feed's bytes at which it is over, once the programs have been made
	nextLook  uint64 // in programs since the player's reset
	seenBytes uint64 // when the flash was last found programmed
	seen      uint64
	halted    bool
	absorbed  bool
}

// play runs until so many pages have been programmed since the last reset, and then to the end of a recording's pass.
// It calls look now and then, which may reset the player, and ends the run at once by returning false.
func (p *player) play(ctx context.Context, programs uint64, look func() bool) error {
	s := session{player: p, programs: programs, look: look, endAt: math.MaxInt64}
	tickWork := pageMappedTick
	if p.drive.Profile.IsHybrid() {
		tickWork = logBlockTick
	}
	for {
		s.setStop()
		pump := run.Pump{Drive: p.drive, Source: p.feed.start(p), Depth: p.feed.depth, Complete: p.count, Tick: s.tick, TickWork: tickWork}
		err := pump.Run(ctx)
		p.pauses.add(p.feed.pauses)
		switch {
		case s.absorbed:
			return errAbsorbed
		case err != nil || s.halted || p.feed.written >= s.endAt:
			return err
		}
		if err := s.boot(ctx); err != nil || s.halted {
			return err
		}
	}
}

func (p *player) count(r *host.Request, _ media.Time) {
	p.requests++
	switch bytes := uint64(r.Sectors) * media.SectorSize; {
	case r.Op == media.Write && r.Err == nil:
		p.bytes += bytes
	case r.Op == media.Read:
		p.bytesRead += bytes
	}
}

func (s *session) setStop() {
	s.feed.stopAt = s.endAt
	if s.bytesPerBoot > 0 {
		s.feed.stopAt = min(s.endAt, int64(min(math.Ceil(s.nextBoot), math.MaxInt64/2)))
	}
}

// boot makes the power cycles that are due. They are orderly.
func (s *session) boot(ctx context.Context) error {
	for float64(s.feed.written) >= s.nextBoot && ctx.Err() == nil {
		s.nextBoot += s.bytesPerBoot
		s.boots++
		if !s.tick() {
			return nil
		}
		_ = s.drive.PowerOff() // a worn-out drive refuses
		if err := s.drive.PowerOn(); err != nil {
			return err
		}
		if s.booted != nil {
			s.booted()
		}
	}
	return ctx.Err()
}

func (s *session) tick() bool {
	flash := s.drive.Flash
	programs := flash.Counters.Programs()
	if programs != s.seen {
		s.seen = programs
		s.seenBytes = s.bytes
	}
	s.absorbed = s.bytes-s.seenBytes > maxAbsorbed
	if programs >= s.nextLook || flash.FTL.ReadOnly() != nil {
		s.halted = !s.look()
		g := flash.Geometry()
		s.seen = flash.Counters.Programs()
		s.seenBytes = s.bytes
		s.nextLook = s.seen + uint64(min(g.Blocks*g.PagesPerBlock/looksPerCycle, mostProgramsPerLook))
	}
	if programs >= s.programs && s.endAt == math.MaxInt64 {
		s.endAt = s.feed.endOfPass()
		s.setStop()
		s.halted = s.halted || s.feed.jobs != nil
	}
	return !s.halted && !s.absorbed
}
