package hybrid

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
)

// scrubber rewrites units whose data is fading, before the code gives out. The host's reads find some.
// A patrol of one slot after another finds the rest.
type scrubber struct {
	*common
	raw     *rawflash.Array
	wear    *wearCounts
	pool    *slotPool
	journal *journal
	merger  *merger
	reader  *hostReader

	readStep uint32 // the unsaved reads of one slot at which the counts are committed

	cursor   slot       // that the patrol read last
	interval media.Time // between two of its steps
	patrolAt media.Time
}

// longestReadStep bounds the reads that a cut can make the firmware forget.
func (s *scrubber) longestReadStep() uint32 { return uint32(max(s.cfg.ReadLimit/16, 1)) }

func (s *scrubber) hasWork() bool {
	return len(s.reader.scrubDue) > 0 || s.wear.mostUnsaved >= s.readStep
}

// afterRead does the work that a host read has made due.
func (s *scrubber) afterRead(at media.Time) {
	for _, due := range s.reader.scrubDue {
		s.scrub(due, at)
	}
	s.reader.scrubDue = s.reader.scrubDue[:0]
	if s.wear.mostUnsaved >= s.readStep && s.err == nil {
		s.wear.noteReadCounts(max(s.readStep/4, 1))
		s.readStep = min(s.readStep+s.readStep/4+1, s.longestReadStep())
	}
	if s.journal.isBehind() {
		s.journal.commit(at)
	}
}

// scrub rewrites the unit whose data or log a slot holds, if it still holds either.
func (s *scrubber) scrub(fading slot, at media.Time) {
	use := s.pool.uses[fading]
	if use.state != slotData && use.state != slotLog || s.err != nil {
		return
	}
	defer s.enter(ftl.Scrubbing)()
	s.counters.Scrubs += uint64(s.width)
	s.merger.rewrite(use.unit, &s.counters.ScrubPrograms, at)
}

// scatterCursor starts the patrol at a slot that follows from a number, so that short power-ons
// do not all sample the same slots.
func (s *scrubber) scatterCursor(number uint64) {
	const goldenRatio = 0x9e3779b97f4a7c15
	hash := number * goldenRatio >> 32
	s.cursor = slot(hash % uint64(s.slots))
}

// startPatrol sets the patrol going, pace times as fast as configured.
func (s *scrubber) startPatrol(at media.Time, pace float64) {
	s.patrolAt = media.Never
	if s.cfg.Patrol > 0 {
		s.interval = max(media.Time(float64(s.cfg.Patrol)/float64(s.slots)/pace), 1)
		s.patrolAt = at + s.interval
	}
}

// followClock puts the patrol where it would be if it had run since the clock began.
func (s *scrubber) followClock(at media.Time) {
	if s.cfg.Patrol > 0 {
		steps := at / s.interval
		s.cursor = slot(steps % media.Time(s.slots))
		s.patrolAt = (steps + 1) * s.interval
	}
}

// patrol samples the next slot.
func (s *scrubber) patrol() {
	at := s.patrolAt
	s.patrolAt += s.interval
	s.cursor = (s.cursor + 1) % slot(s.slots)

	switch s.pool.uses[s.cursor].state {
	case slotData, slotLog:
		if s.isFading(s.cursor, at) {
			s.scrub(s.cursor, at)
			s.journal.commit(at)
		}
	case slotMetadata:
		if s.isFading(s.cursor, at) {
			s.journal.renew(at)
		}
	}
	if s.cursor == 0 && s.err == nil {
		s.fail(s.raw.Root.Patrol(at))
	}
}

// isFading reads the oldest page of each block.
func (s *scrubber) isFading(sampled slot, at media.Time) bool {
	for block := range s.width {
		p := s.raw.Read(s.pageAt(sampled, block, 0), at)
		if s.raw.ECC.NeedsScrub(p) {
			return true
		}
	}
	return false
}
