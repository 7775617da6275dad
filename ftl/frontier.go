package ftl

import (
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// openBlock is a place in a stripe, and the block that is being written there.
type openBlock struct {
	isOpen        bool
	isSLC         bool
	block         nand.Block
	next          int // the index of its next page
	afterHostPage int // the index after its last host page

	// recent holds the log positions of its last pages, by index mod 4; 0 for padding.
	recent [maxPairDistance + 1]logPosition
}

func (b *openBlock) positionOf(index int) *logPosition { return &b.recent[index&maxPairDistance] }

// roomIn returns an open block's part of the free pages. Each page of pseudo-SLC takes the cells of several.
func (l *layout) roomIn(b *openBlock) int { return l.geo.PagesPerBlock - b.next*l.pageCost(b) }

func (l *layout) pageCost(b *openBlock) int {
	if b.isSLC {
		return l.geo.CellBits()
	}
	return 1
}

// workEnd is when all the programs and erases that have been issued to some frontiers will have ended.
type workEnd struct{ programs, erases media.Time }

// frontier is a write frontier: a stripe of open blocks, which take its pages in turn.
type frontier struct {
	blocks []openBlock
	turn   int
	plane  int // where its next free block is sought
	stream int // NoStream unless the host may write to it
	end    *workEnd
}

func (fr *frontier) takesHostPages() bool { return fr.stream != NoStream }

// takeTurn returns the block whose turn it is, and passes the turn on.
func (fr *frontier) takeTurn() *openBlock {
	b := &fr.blocks[fr.turn]
	fr.skipTurns(1)
	return b
}

// skipTurns passes the turn on by at most a whole stripe.
func (fr *frontier) skipTurns(n int) {
	fr.turn += n
	if fr.turn >= len(fr.blocks) {
		fr.turn -= len(fr.blocks)
	}
}

// ahead returns the block whose turn comes k after the next.
func (fr *frontier) ahead(k int) *openBlock {
	k += fr.turn
	if k >= len(fr.blocks) {
		k -= len(fr.blocks)
	}
	return &fr.blocks[k]
}

// frontiers programs pages into open blocks, and knows which of those pages a cut could still destroy.
type frontiers struct {
	*common
	flash     *flash
	log       *entryLog
	pool      *blockPool
	addresses *addressMap
	serials   *serials
	scanList  *scanList

	streams   []frontier // for the host, and under a Placement for relocated data too
	collector frontier   // for relocated data
	temporary frontier   // one block that levelling, scrubbing or a mount opens, fills and closes at once
	all       []*frontier

	hostEnd, collectorEnd, temporaryEnd workEnd
	padding                             nand.Contents
}

func (s *frontiers) init() {
	s.streams = make([]frontier, s.streamCount)
	for i := range s.streams {
		s.streams[i] = frontier{blocks: make([]openBlock, s.stripe), stream: i, end: &s.hostEnd}
		s.all = append(s.all, &s.streams[i])
	}
	s.collector = frontier{blocks: make([]openBlock, s.collectorStripe), stream: NoStream, end: &s.collectorEnd}
	s.temporary = frontier{blocks: make([]openBlock, 1), stream: NoStream, end: &s.temporaryEnd}
	s.all = append(s.all, &s.collector, &s.temporary)
	s.padding = rawflash.EmptyPage()
}

// openBlocks yields every block that is open.
func (s *frontiers) openBlocks(yield func(*frontier, *openBlock) bool) {
	for _, fr := range s.all {
		for i := range fr.blocks {
			if fr.blocks[i].isOpen && !yield(fr, &fr.blocks[i]) {
				return
			}
		}
	}
}

// workDone returns when everything that a commit may name has been programmed or erased.
func (s *frontiers) workDone() media.Time {
	host := max(s.hostEnd.programs, s.hostEnd.erases)
	collector := max(s.collectorEnd.programs, s.collectorEnd.erases)
	return max(host, collector, s.temporaryEnd.programs)
}

func (s *frontiers) nextPage(b *openBlock) nand.Page { return s.pageAt(b.block, b.next) }

// open always erases: a block that looks blank may have been cut in mid-erase.
func (s *frontiers) open(fr *frontier, b *openBlock, block nand.Block, at media.Time) {
	*b = openBlock{isOpen: true, block: block, isSLC: s.hasCache && fr.takesHostPages()}
	s.pool.blocks[block].stream = int8(fr.stream)
	erased := s.flash.eraseAs(block, b.isSLC, at)
	fr.end.erases = max(fr.end.erases, erased)
	s.flash.raw.PrefetchBlock(block, s.geo.PagesPerBlock)
}

// close gives up the rest of a block. It needs no padding, since no later program in it can be torn.
func (s *frontiers) close(fr *frontier, b *openBlock) {
	b.isOpen = false
	s.pool.freePages -= s.roomIn(b)
	if fr.takesHostPages() {
		s.scanList.find(b.block).closedAt = s.log.end()
	}
	s.pool.close(b.block)
}

// closeTemporary ends a use of the temporary frontier, whose last pages would otherwise hold every commit back.
func (s *frontiers) closeTemporary() {
	if b := &s.temporary.blocks[0]; b.isOpen && s.err == nil {
		s.close(&s.temporary, b)
	}
}

// append programs an open block's next page, and maps the chunks that it is labelled with.
func (s *frontiers) append(fr *frontier, b *openBlock, c *nand.Contents, counter *uint64, at media.Time) media.Time {
	p := s.nextPage(b)
	position := s.log.end() // before the program, which logs entries of its own if it fails
	done := s.flash.program(p, c, counter, at)
	if s.err != nil {
		return done
	}
	fr.end.programs = max(fr.end.programs, done)

	k := rawflash.KindOf(c.Seq)
	if k == rawflash.KindPadding {
		position = 0
	} else {
		s.addresses.mapPage(p, c.Labels[:s.chunksPerPage])
	}
	*b.positionOf(b.next) = position
	b.next++
	if k == rawflash.KindHost {
		s.serials.take(position)
		b.afterHostPage = b.next
	}

	cost := s.pageCost(b)
	s.pool.freePages -= cost
	if s.roomIn(b) < cost {
		s.close(fr, b)
	}
	return done
}

// relocatedSeq returns the Seq of a page that is relocated into an open block.
func (s *frontiers) relocatedSeq(fr *frontier, b *openBlock) uint64 {
	if fr.takesHostPages() {
		return rawflash.KindRelocatedInStream.Seq(s.serials.next)
	}
	return rawflash.KindRelocated.Seq(uint64(s.flash.wear.erases(b.block)))
}

// A page is unsafe until the last that shares its cells has been programmed, since a cut in that program destroys both.

// oldestUnsafe returns the log position of a block's oldest unsafe page, or 0 if it has none.
func (s *frontiers) oldestUnsafe(b *openBlock) logPosition {
	if !b.isOpen || b.isSLC || !s.cfg.ProtectPairs {
		return 0
	}
	for i := max(0, b.next-maxPairDistance); i < b.next; i++ {
		if position := *b.positionOf(i); position != 0 && s.geo.Partner(i) >= b.next {
			return position
		}
	}
	return 0
}

// safeEnd returns the position up to which the log names no unsafe page.
func (s *frontiers) safeEnd() logPosition {
	end := s.log.end()
	for _, b := range s.openBlocks {
		if position := s.oldestUnsafe(b); position != 0 {
			end = min(end, position)
		}
	}
	return end
}

// padAll programs padding until no page is unsafe.
func (s *frontiers) padAll(at media.Time) {
	for fr, b := range s.openBlocks {
		s.pad(fr, b, at)
	}
}

// padHostPages programs padding until no host page is unsafe. They are all safe from hostEnd.programs on.
func (s *frontiers) padHostPages(at media.Time) {
	for i := range s.streams {
		fr := &s.streams[i]
		for k := range fr.blocks {
			if b := &fr.blocks[k]; b.next-b.afterHostPage < maxPairDistance {
				s.pad(fr, b, at)
			}
		}
	}
}

func (s *frontiers) pad(fr *frontier, b *openBlock, at media.Time) {
	s.padding.Seq = rawflash.KindPadding.Seq(0)
	if fr.takesHostPages() {
		s.padding.Seq = rawflash.KindPadding.Seq(s.serials.next) // so that a mount can date it
	}
	for s.oldestUnsafe(b) != 0 && s.err == nil {
		s.append(fr, b, &s.padding, &s.counters.PaddingPrograms, at)
	}
}
