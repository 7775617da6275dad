package ftl

import (
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// scrubber rewrites blocks whose data is fading, before the code gives out. The host's reads find some.
// A patrol read of one block after another finds the rest.
type scrubber struct {
	*common
	raw       *rawflash.Array
	root      *rootStore
	wear      *wearCounts
	pool      *blockPool
	frontiers *frontiers
	journal   *journal
	relocator *relocator
	collector *collector
	writer    *hostWriter

	cursor   nand.Block // that the patrol read last
	interval media.Time // between two of its reads
	patrolAt media.Time
}

// afterRead does the work that a host read has made due.
func (s *scrubber) afterRead(at media.Time) {
	for _, b := range s.wear.scrubDue {
		s.scrub(b, at)
	}
	s.wear.scrubDue = s.wear.scrubDue[:0]
	if s.wear.saveDue {
		s.saveReadCounts(at)
	}
}

func (s *scrubber) saveReadCounts(at media.Time) {
	s.wear.nextReadStep()
	if s.err != nil {
		return
	}
	s.wear.logReadCountsAhead()
	s.journal.commit(commitAll, at)
	s.writer.stopIfWornOut(at)
}

// scatterCursor starts the patrol at a block that follows from a number, so that short power-ons
// do not all sample the same blocks.
func (s *scrubber) scatterCursor(number uint64) {
	const goldenRatio = 0x9e3779b97f4a7c15
	hash := number * goldenRatio >> 32
	s.cursor = nand.Block(hash % uint64(s.usableBlocks))
}

// startPatrol sets the patrol going, pace times as fast as configured.
func (s *scrubber) startPatrol(at media.Time, pace float64) {
	s.patrolAt = media.Never
	if s.cfg.Patrol > 0 {
		s.interval = max(media.Time(float64(s.cfg.Patrol)/float64(s.usableBlocks)/pace), 1)
		s.patrolAt = at + s.interval
	}
}

// followClock puts the patrol where it would be if it had run since the clock began.
func (s *scrubber) followClock(at media.Time) {
	if s.cfg.Patrol > 0 {
		steps := at / s.interval
		s.cursor = nand.Block(steps % media.Time(s.usableBlocks))
		s.patrolAt = (steps + 1) * s.interval
	}
}

// patrol samples the next block, and reports whether it had to scrub data.
func (s *scrubber) patrol() (scrubbed bool) {
	at := s.patrolAt
	s.patrolAt += s.interval
	s.cursor = (s.cursor + 1) % nand.Block(s.usableBlocks)

	b := s.cursor
	holdsData := s.pool.blocks[b].valid > 0
	startsMetadata := b == s.root.checkpointBlocks()[0] || b == s.root.journalPair(0)[0]
	if holdsData || startsMetadata {
		p := s.raw.Read(s.pageAt(b, 0), at)
		switch {
		case !s.raw.ECC.NeedsScrub(p):
		case holdsData:
			s.scrub(b, p.Done)
			scrubbed = true
		default:
			s.journal.wantCheckpoint = true // it replaces the checkpoint and the journal alike
			s.journal.commit(commitAll, p.Done)
		}
	}
	if b == 0 && s.err == nil {
		s.fail(s.raw.Root.Patrol(at))
	}
	return scrubbed
}

// scrub moves a block's data into another block. It empties as many blocks as it takes, so it needs no collection.
func (s *scrubber) scrub(b nand.Block, at media.Time) {
	if s.err != nil {
		return
	}
	s.journal.markInUse(at)
	for fr, open := range s.frontiers.openBlocks {
		if open.block == b {
			s.frontiers.close(fr, open)
		}
	}
	s.collector.makeMovable(b)
	if s.pool.free() <= s.minFree && len(s.pool.emptied) > 0 {
		s.journal.commit(commitAll, at)
	}
	if !s.pool.isFull(b) || s.pool.free() < s.minFree || s.err != nil {
		s.wear.setReads(b, s.wear.reads[b].count/2) // so that it comes up again, but not at every read
		return
	}
	defer s.enter(Scrubbing)()
	s.counters.Scrubs++
	s.relocator.moveBlock(b, s.pool.take(&s.frontiers.temporary.plane), &s.counters.ScrubPrograms, at)
	s.writer.stopIfWornOut(at)
}
