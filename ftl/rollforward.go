package ftl

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// After a cut, the host's pages that no commit covers are found by reading the blocks of the scan list.
// The hard part is a page that cannot be read. If the cut tore it, nobody was promised it, and it is
// dropped. If it was finished and has since been lost, dropping it would bring old data back.
//
// So an uncommitted page counts as torn only if all of these hold (isTorn):
//   - it lies where the cut can have fallen (markWhatMayBeTorn);
//   - no later page's tag proves that it was flushed (hostSeq);
//   - the pages around it have not faded (IsFaded).
//
//	sectors        labels       torn?  outcome
//	all decode     known        no     rolled forward; also copied, if it lies where the cut can have fallen
//	some do not    any          yes    dropped
//	some do not    known        no     rolled forward; those sectors are read errors
//	some do not    not all      no     the mount fails, unless the page cannot have been the host's (firstLost)

// scannedPage is a page as the scan's first read of it found it.
type scannedPage struct {
	rawflash.Page
	address nand.Page
	isHost  bool
	// serial is a host page's own number. Padding and relocated pages have that of the next host page. 0 is unknown.
	serial uint64
	// mayBeTorn says that the cut may have harmed the page or its partner, so that it may fail a later read.
	mayBeTorn bool
}

// scannedBlock is the pages of a block, up to the first blank one.
type scannedBlock struct {
	block nand.Block
	pages []scannedPage
	// knownErased says that the block has been erased since it was put on the scan list.
	// If not, no page can be dated, and they may as well be what a torn erase left of its earlier use.
	knownErased bool
}

// blockScan is what the blocks of the scan list hold.
type blockScan struct {
	*common
	raw         *rawflash.Array
	addresses   *addressMap // as of the last commit
	last        *lastCommit
	start, done media.Time

	blocks       []scannedBlock
	erased       []nand.Block // since the last commit, to judge by what they hold
	flushedBelow uint64       // some page's tag proves that every host page with a lower serial number was flushed
	faded        bool         // the chip has aged so far that a finished page may have become unreadable
}

func scanBlocks(c *common, raw *rawflash.Array, addresses *addressMap, last *lastCommit, at media.Time) *blockScan {
	s := &blockScan{common: c, raw: raw, addresses: addresses, last: last, start: at, done: at, faded: last.faded}
	for _, listed := range last.scanList {
		scanned := s.scanBlock(listed)
		if scanned.knownErased && !listed.eraseCommitted {
			s.erased = append(s.erased, listed.block)
		}
		if len(scanned.pages) == 0 {
			continue // on the list, but the power failed before its first program
		}
		s.markWhatMayBeTorn(scanned.pages)
		s.faded = s.faded || s.haveFaded(scanned.pages)
		s.blocks = append(s.blocks, scanned)
	}
	return s
}

func (s *blockScan) read(address nand.Page) *rawflash.Page {
	p := s.raw.Read(address, s.start)
	s.done = max(s.done, p.Done)
	return p
}

// scanBlock reads a block up to its first blank page. A block is erased only when it is opened,
// so one that was merely preallocated still holds the pages of its earlier use. Their tags give them away.
func (s *blockScan) scanBlock(listed listedBlock) scannedBlock {
	// A commit of format 1 (docs/formats.md) did not wait for the erases that it named.
	scanned := scannedBlock{block: listed.block, knownErased: listed.eraseCommitted && !s.last.version1}
	for i := range s.geo.PagesPerBlock {
		address := s.pageAt(listed.block, i)
		p := scannedPage{Page: *s.read(address), address: address}
		if p.Blank {
			if i == 0 {
				scanned.knownErased = true // its earlier use would have left a first page
			}
			break
		}
		s.decodeTag(&p)
		if s.isAfterCommit(&p) {
			scanned.knownErased = true
		} else if !listed.eraseCommitted && !scanned.knownErased && s.isOfEarlierUse(&p) {
			return scannedBlock{}
		}
		scanned.pages = append(scanned.pages, p)
	}
	return scanned
}

func (s *blockScan) decodeTag(p *scannedPage) {
	k, value := rawflash.SplitSeq(p.Seq)
	switch {
	case s.last.version1:
		if k == rawflash.KindHostV1 {
			p.isHost = true
			p.serial = value
		}
	case k == rawflash.KindHost:
		serial, flushedBelow := splitHostSeq(p.Seq)
		p.isHost = true
		p.serial = serial
		s.flushedBelow = max(s.flushedBelow, flushedBelow)
	case k == rawflash.KindPadding || k == rawflash.KindRelocatedInStream:
		p.serial = value
	}
}

// isAfterCommit reports whether a page's tag proves that the last commit does not cover it.
func (s *blockScan) isAfterCommit(p *scannedPage) bool {
	if p.isHost {
		return p.serial >= s.last.nextSerial
	}
	// It has the number of the host page after it. If that is nextSerial itself, it may as well precede the commit.
	return p.serial > s.last.nextSerial
}

// isOfEarlierUse judges a page at the start of a preallocated block, which is not known to come after the last commit.
func (s *blockScan) isOfEarlierUse(p *scannedPage) bool {
	if p.serial == s.last.nextSerial {
		return false // no host page came between it and the commit, so it may lie on either side
	}
	return p.Kind() != rawflash.KindUnknown
}

// markWhatMayBeTorn finds the pages of a block that the cut may have harmed. It fell in the last page, or in the
// blank-looking one after it, and a torn upper page takes its lower page with it.
func (s *blockScan) markWhatMayBeTorn(pages []scannedPage) {
	last := len(pages) - 1
	pages[last].mayBeTorn = true
	if s.hasCache {
		return // the host's blocks are pseudo-SLC
	}
	for i := range pages[:last] {
		p := &pages[i]
		switch {
		case s.geo.SharesCells(i, last+1):
			p.mayBeTorn = true
		case s.geo.SharesCells(i, last):
			p.mayBeTorn = true
			if p.Undecoded != 0 {
				// The mark costs a readable page only a copy. This one would be dropped, so look harder at its upper page.
				p.mayBeTorn = !s.wasFinished(&pages[last])
			}
		}
	}
}

// wasFinished reads a page again. A torn page can read well, but not again and again.
func (s *blockScan) wasFinished(p *scannedPage) bool {
	const rereads = 3 // the simulated chip lets a torn page read well twice at most
	readable := p.Undecoded == 0
	for i := 0; i < rereads && readable; i++ {
		readable = s.read(p.address).Undecoded == 0
	}
	return readable
}

// haveFaded judges a block by its readable pages, which are as old and as worn as the others.
func (s *blockScan) haveFaded(pages []scannedPage) bool {
	var retried, readable int
	for i := range pages {
		if pages[i].Kind() != rawflash.KindUnknown {
			retried += pages[i].Retried
			readable++
		}
	}
	return s.array.IsFaded(retried, readable)
}

// pagesToRollForward returns the uncommitted host pages, oldest first. It fails if a page was finished
// and cannot say whose data it holds, since any sector might then be out of date.
func (s *blockScan) pagesToRollForward() ([]scannedPage, error) {
	var kept []scannedPage
	for _, b := range s.blocks {
		for _, p := range b.pages {
			if p.isHost && s.isAfterCommit(&p) && s.hasLabels(&p) && !s.isTorn(&p) {
				kept = append(kept, p)
			}
		}
	}

	// The blocks were written side by side, so only the serial numbers say which copy of a chunk is the newest.
	slices.SortFunc(kept, func(a, b scannedPage) int { return cmp.Compare(a.serial, b.serial) })

	// A gap in the numbers is a page that the cut tore or never began, as long as no flush covered it.
	// The pages after a gap are kept: the host was promised no order among unflushed writes.
	firstMissing := s.last.nextSerial
	for i := 0; i < len(kept) && kept[i].serial == firstMissing; i++ {
		firstMissing++
	}
	if firstMissing < s.flushedBelow {
		return nil, fmt.Errorf("flushed data is lost: host page %d is unreadable, with the addresses that it held", firstMissing)
	}

	// No tag can prove the very last flush. So an unreadable page that the cut does not explain is an error too.
	for _, b := range s.blocks {
		if i := s.firstLost(b, firstMissing); i >= 0 {
			return nil, fmt.Errorf("data may be lost: page %d of block %d is unreadable, with the addresses that it held", i, b.block)
		}
	}
	return kept, nil
}

// hasLabels reports whether the address of every chunk of a page is known.
func (s *blockScan) hasLabels(p *scannedPage) bool {
	return !slices.ContainsFunc(p.Labels[:s.chunksPerPage], func(label uint32) bool {
		return label != rawflash.NoLabel && !s.isChunk(label)
	})
}

// isTorn reports whether the cut is the only likely cause of a page's unreadable sectors.
func (s *blockScan) isTorn(p *scannedPage) bool {
	wasFlushed := p.isHost && p.serial < s.flushedBelow
	return p.Undecoded != 0 && p.mayBeTorn && !s.faded && !wasFlushed
}

// firstLost returns the index of a page that may have held uncommitted host data, was not torn, and has
// lost its labels; or -1. Every host page below firstMissing is accounted for.
func (s *blockScan) firstLost(b scannedBlock, firstMissing uint64) int {
	if !b.knownErased && !s.faded {
		return -1 // had the host written these pages, they could be read
	}
	lost := -1
	for i, p := range slices.Backward(b.pages) {
		if b.knownErased && s.addresses.validIn(p.address) != 0 {
			break // the journal names it, and so all before it
		}
		mayBeHost := p.Kind() != rawflash.KindPadding && p.Kind() != rawflash.KindRelocatedInStream
		if mayBeHost && !s.hasLabels(&p) && !s.isTorn(&p) {
			lost = i
		}
		if p.serial != 0 && p.serial <= firstMissing {
			break // the pages before it are older, and none of those is missing
		}
	}
	return lost
}
