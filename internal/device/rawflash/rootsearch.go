package rawflash

import (
	"errors"
	"slices"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// foundRoot is a root that could be read.
type foundRoot struct {
	block      nand.Block
	nextSlot   int // the first in the block that has not been begun
	generation uint64
	body       []byte
	healthy    bool // of today's format, with no page lost or fading
}

// RootSearch is what the blocks of the root area hold. Its addresses are physical.
type RootSearch struct {
	*Array
	Done   media.Time
	Blocks []nand.Block // hold a root, or something unreadable that may be one

	start    media.Time
	newest   *foundRoot
	previous *foundRoot // the newest in any other block
}

// SearchRoots is the first step of a mount.
func (a *Array) SearchRoots(at media.Time) *RootSearch {
	s := &RootSearch{Array: a, start: at, Done: at}
	for b := s.rootAreaStart(); int(b) < s.Geo.Blocks; b++ {
		var found *foundRoot
		switch s.kindOfBlock(b) {
		case KindRoot:
			found = s.lastFinished(b)
		case kindRootV1: // one to a block, with a table of the reserve alone
			pages := s.RecordPages(s.rootBytes(s.ReserveBlocks))
			found = s.read(b, firstPages(pages), s.ReserveBlocks)
		case KindUnknown:
		default:
			continue
		}
		s.Blocks = append(s.Blocks, b)
		if found != nil {
			s.rank(found)
		}
	}
	return s
}

// rank lets the highest generation win. Two blocks hold readable roots only if the cut fell while the root was
// moving, and then nothing depends on the newer one yet. So if that cannot be read, the older one is right too.
func (s *RootSearch) rank(found *foundRoot) {
	switch {
	case s.newest == nil || found.generation > s.newest.generation:
		s.newest, s.previous = found, s.newest
	case s.previous == nil || found.generation > s.previous.generation:
		s.previous = found
	}
}

// kindOfBlock tells what a block holds from its first readable page. The kind is the first byte of the tag, so one sector is enough.
func (s *RootSearch) kindOfBlock(b nand.Block) Kind {
	pagesToTry := max(4, s.LowerPages[ParityPages]+1) // they include three lower pages, and a root may have lost two
	for i := range pagesToTry {
		p := s.ECC.Read(s.pageAt(b, i), 0, 1, false, s.start)
		s.Done = max(s.Done, p.Done)
		if p.Blank && i == 0 {
			return kindBlank
		}
		if p.Intact() {
			return p.Kind()
		}
	}
	return KindUnknown
}

// readPage waits for the reads before it, since their outcome chose the page.
func (s *RootSearch) readPage(b nand.Block, index, sectors int) *Page {
	p := s.ECC.Read(s.pageAt(b, index), 0, sectors, false, s.Done)
	s.Done = p.Done
	return p
}

func (s *RootSearch) isBlank(b nand.Block, index int) bool { return s.readPage(b, index, 1).Blank }

// lastFinished reads the last root of a block whose final page is not blank. Nothing depends on an unfinished
// root after that, so the mount falls back on this one. It never falls back further: that would bring old data back.
func (s *RootSearch) lastFinished(b nand.Block) *foundRoot {
	var finished []int
	begun := 0
	for _, pages := range s.RootSlots {
		if s.isBlank(b, pages[0]) {
			break
		}
		begun++
		if !s.isBlank(b, pages[len(pages)-1]) {
			finished = pages
		}
	}
	found := s.read(b, finished, s.rootArea)
	if found != nil {
		found.nextSlot = begun
	}
	return found
}

// read returns the root in some pages of a block, or nil if too many of them are lost. Its table has so many blocks.
func (s *RootSearch) read(b nand.Block, indexes []int, tableBlocks int) *foundRoot {
	pages := make([]Page, len(indexes))
	for i, index := range indexes {
		pages[i] = *s.readPage(b, index, s.sectorsPerPage())
	}
	firstIntact := slices.IndexFunc(pages, func(p Page) bool { return p.Intact() })
	if firstIntact < 0 {
		return nil
	}
	seq := pages[firstIntact].Seq
	body := make([]byte, s.rootBytes(tableBlocks))
	r := s.NewRecordReader(len(body), seq, func(i int) *Page { return &pages[i] })
	r.checksParity = true // a torn last page must count as damage
	if r.Read(body) != nil || r.Check() != nil {
		return nil
	}
	k, generation := SplitSeq(seq)
	return &foundRoot{block: b, generation: generation, body: body, healthy: k == KindRoot && !r.Damaged()}
}

// Adopt takes the bad-block table from the newest root that was found, and returns the firmware's own part.
func (r *Root) Adopt(search *RootSearch) (own []byte, err error) {
	found := search.newest
	if found == nil {
		return nil, errors.New("no readable root: the chip was never formatted, or its bad-block table is destroyed")
	}
	r.Block = found.block
	r.NextSlot = found.nextSlot
	r.Generation = found.generation
	r.Table, err = badblock.Decode(found.body[r.ownBytes:], r.Geo.Blocks, r.ReserveBlocks)
	if err != nil {
		return nil, err
	}
	r.Table.Widen(r.rootArea)
	return found.body[:r.ownBytes], nil
}

// Tidy writes the newest root afresh if it has lost some of its redundancy. It then erases the other
// blocks that hold roots, so that none of those can be taken for the newest later.
func (r *Root) Tidy(search *RootSearch, at media.Time) (_ media.Time, err error) {
	table := r.Table
	var outdated []nand.Block
	for spare := range table.SpareWear() {
		if spare != r.Block && slices.Contains(search.Blocks, spare) {
			outdated = append(outdated, spare)
		}
	}

	// The rewrite comes first. A damaged root may be a torn one that reads well only once, and after
	// a cut in the rewrite the next mount needs the older one.
	if !search.newest.healthy {
		if search.previous != nil {
			r.keepOutOf(search.previous.block)
		}
		at, err = r.move(false, at)
		if err != nil {
			r.Fence = at
			return at, err
		}
	}
	for _, b := range outdated {
		usedByRewrite := b == r.Block || !r.isSpare(b)
		if usedByRewrite {
			continue
		}
		table.AddErases(b, 1)
		at, err = r.eraseSpare(b, at)
		if err != nil {
			table.Retire(b)
		}
	}
	r.Fence = at
	return at, nil
}

func (r *Root) isSpare(b nand.Block) bool {
	_, ok := r.Table.Spare(b, func(spare nand.Block) bool { return spare == b })
	return ok
}
