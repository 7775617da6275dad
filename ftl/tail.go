package ftl

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// After a cut, the host's pages that no commit covers are found by reading the blocks of the tail.
// The hard part is a page that cannot be read. If the cut tore it, nobody was promised it, and it is
// dropped. If it was finished and has since been lost, dropping it would bring old data back.

// tailPage is a page of a tail block, as the one read of it found it.
type tailPage struct {
	page
	address nand.Page
	serial  uint64 // of a host page, or of the first host page after a page of padding; 0 if unknown
	isHost  bool
	// inReach says that the cut may have torn the page or its partner, so that it may fail a later read.
	inReach bool
}

// scannedBlock is the pages of a tail block, up to the first blank one.
type scannedBlock struct {
	block nand.Block
	pages []tailPage
	// opened says that the block is known to have been erased for the host. If not, its pages are all
	// unreadable, and may as well be what a torn erase left of its earlier use.
	opened bool
}

// tailScan is what the blocks of the tail hold.
type tailScan struct {
	f        *FTL
	last     *lastCommit
	at, done media.Time

	blocks  []scannedBlock
	erased  []nand.Block // since the last commit, to judge by what they hold
	flushed uint64       // every host page with a lower serial number was flushed before a later page was begun
	faded   bool         // the chip has aged so far that a finished page may have become unreadable
}

func (f *FTL) scanTail(last *lastCommit, at media.Time) *tailScan {
	s := &tailScan{f: f, last: last, at: at, done: at, faded: last.faded}
	for _, t := range last.tail {
		scanned := s.scanBlock(t)
		if scanned.opened && !t.begun {
			s.erased = append(s.erased, t.block)
		}
		if len(scanned.pages) == 0 {
			continue // announced in the journal, but the power failed before its first program
		}
		s.markReach(scanned)
		s.faded = s.faded || f.hasFaded(scanned.pages)
		s.blocks = append(s.blocks, scanned)
	}
	return s
}

func (s *tailScan) read(address nand.Page) *page {
	p := s.f.readPage(address, s.at)
	s.done = max(s.done, p.done)
	return p
}

func (s *tailScan) scanBlock(t announcedBlock) scannedBlock {
	scanned := scannedBlock{block: t.block, opened: t.begun && !s.last.version1} // format 1 did not wait for the erase
	for i := range s.f.geo.PagesPerBlock {
		address := s.f.geo.Page(t.block, i)
		p := tailPage{page: *s.read(address), address: address}
		if p.Blank {
			scanned.opened = scanned.opened || i == 0
			break
		}
		s.decodeTag(&p)
		isNew := p.serial > s.last.nextSerial || p.isHost && p.serial == s.last.nextSerial
		if !t.begun && !scanned.opened && !isNew && p.kind() != kindUnknown {
			return scannedBlock{} // the block still holds the pages of its earlier use
		}
		scanned.opened = scanned.opened || isNew
		scanned.pages = append(scanned.pages, p)
	}
	return scanned
}

func (s *tailScan) decodeTag(p *tailPage) {
	k, value := splitSeq(p.Seq)
	switch {
	case s.last.version1:
		if k == kindHostV1 {
			p.serial, p.isHost = value, true
		}
	case k == kindHost:
		var flushed uint64
		p.serial, flushed = splitHostSeq(p.Seq)
		p.isHost = true
		s.flushed = max(s.flushed, flushed)
	case k == kindPadding:
		p.serial = value
	}
}

// markReach finds the pages that the cut may have harmed. It fell in the last page, or in the
// blank-looking one after it, and a torn upper page takes its lower page with it.
func (s *tailScan) markReach(b scannedBlock) {
	last := len(b.pages) - 1
	b.pages[last].inReach = true
	for i := range b.pages[:last] {
		p := &b.pages[i]
		switch s.f.geo.Partner(i) {
		case last + 1:
			p.inReach = true
		case last:
			p.inReach = p.bad == 0 || !s.isSolid(&b.pages[last])
		}
	}
}

// isSolid reports whether a page was finished. A torn page can read well, but not again and again.
func (s *tailScan) isSolid(p *tailPage) bool {
	const rereads = 3
	solid := p.bad == 0
	for i := 0; i < rereads && solid; i++ {
		solid = s.read(p.address).bad == 0
	}
	return solid
}

// hasFaded judges a block by its readable pages, which are as old and as worn as the others.
func (f *FTL) hasFaded(pages []tailPage) bool {
	var retried, readable int
	for i := range pages {
		if pages[i].kind() != kindUnknown {
			retried += pages[i].retried
			readable++
		}
	}
	return f.isFaded(retried, readable)
}

// isFaded reports whether half the sectors of some pages needed a retry. Short of that, the retries
// of a mount leave a finished page no real chance to be unreadable.
func (f *FTL) isFaded(retriedSectors, pages int) bool {
	return pages > 0 && 2*retriedSectors >= pages*f.chunks*media.ChunkSectors
}

// uncommitted returns the host pages to roll forward, oldest first. It fails if a page was finished
// and cannot say whose data it holds, since any sector might then be out of date.
func (s *tailScan) uncommitted() ([]tailPage, error) {
	var kept []tailPage
	for _, b := range s.blocks {
		for _, p := range b.pages {
			if p.isHost && p.serial >= s.last.nextSerial && s.hasLabels(&p) && !s.isTorn(&p) {
				kept = append(kept, p)
			}
		}
	}
	slices.SortFunc(kept, func(a, b tailPage) int { return cmp.Compare(a.serial, b.serial) })

	firstMissing := s.last.nextSerial
	for i := 0; i < len(kept) && kept[i].serial == firstMissing; i++ {
		firstMissing++
	}
	if firstMissing < s.flushed {
		return nil, fmt.Errorf("flushed data is lost: host page %d is unreadable, with the addresses that it held", firstMissing)
	}
	for _, b := range s.blocks {
		if i := s.firstLost(b, firstMissing); i >= 0 {
			return nil, fmt.Errorf("data may be lost: page %d of block %d is unreadable, with the addresses that it held", i, b.block)
		}
	}
	return kept, nil
}

// hasLabels reports whether the address of every chunk of a page is known.
func (s *tailScan) hasLabels(p *tailPage) bool {
	return !slices.ContainsFunc(p.Labels[:s.f.chunks], func(label uint32) bool {
		return label != noLabel && int64(label) >= int64(s.f.mapped)
	})
}

// isTorn reports whether the cut is the only likely cause of a page's unreadable sectors.
func (s *tailScan) isTorn(p *tailPage) bool {
	wasFlushed := p.isHost && p.serial < s.flushed
	return p.bad != 0 && p.inReach && !s.faded && !wasFlushed
}

// firstLost returns the place of a page that may have held uncommitted data, was not torn, and has
// lost its addresses; or -1. Every host page below firstMissing is accounted for.
func (s *tailScan) firstLost(b scannedBlock, firstMissing uint64) int {
	if !b.opened && !s.faded {
		return -1 // had the host written these pages, they could be read
	}
	lost := -1
	for i, p := range slices.Backward(b.pages) {
		if b.opened && s.f.holdsValid(p.address) {
			break // the journal names it, and so all before it
		}
		if !s.hasLabels(&p) && p.kind() != kindPadding && !s.isTorn(&p) {
			lost = i
		}
		if p.serial != 0 && p.serial <= firstMissing {
			break // the pages before it are older, and none of those is missing
		}
	}
	return lost
}
