package ftl

import (
	"encoding/binary"
	"errors"
	"fmt"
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

// rootSearch is what the blocks of the root area hold. Its addresses are physical.
type rootSearch struct {
	*common
	raw         *rawFlash
	start, done media.Time

	newest     *foundRoot
	previous   *foundRoot   // the newest in any other block
	rootBlocks []nand.Block // hold a root, or something unreadable that may be one
}

func searchRoots(raw *rawFlash, at media.Time) *rootSearch {
	s := &rootSearch{common: raw.common, raw: raw, start: at, done: at}
	for b := s.rootAreaStart(); int(b) < s.geo.Blocks; b++ {
		var found *foundRoot
		switch s.kindOfBlock(b) {
		case kindRoot:
			found = s.lastFinished(b)
		case kindRootV1: // one to a block, with a table of the reserve alone
			pages := recordPages(s.rootBytes(s.reserveBlocks), s.geo.PageSize)
			found = s.read(b, firstPages(pages), s.reserveBlocks)
		case kindUnknown:
		default:
			continue
		}
		s.rootBlocks = append(s.rootBlocks, b)
		if found != nil {
			s.rank(found)
		}
	}
	return s
}

// rank lets the highest generation win. Two blocks hold readable roots only if the cut fell while the root was
// moving, and then nothing depends on the newer one yet. So if that cannot be read, the older one is right too.
func (s *rootSearch) rank(found *foundRoot) {
	switch {
	case s.newest == nil || found.generation > s.newest.generation:
		s.newest, s.previous = found, s.newest
	case s.previous == nil || found.generation > s.previous.generation:
		s.previous = found
	}
}

// kindOfBlock tells what a block holds from its first readable page. The kind is the first byte of the tag, so one sector is enough.
func (s *rootSearch) kindOfBlock(b nand.Block) kind {
	const pagesToTry = 4 // they include three lower pages, and a root may have lost two
	for i := range pagesToTry {
		p := s.raw.ecc.read(s.pageAt(b, i), 0, 1, false, s.start)
		s.done = max(s.done, p.done)
		if p.Blank && i == 0 {
			return kindBlank
		}
		if p.intact() {
			return p.kind()
		}
	}
	return kindUnknown
}

// readPage waits for the reads before it, since their outcome chose the page.
func (s *rootSearch) readPage(b nand.Block, index, sectors int) *decodedPage {
	p := s.raw.ecc.read(s.pageAt(b, index), 0, sectors, false, s.done)
	s.done = p.done
	return p
}

func (s *rootSearch) isBlank(b nand.Block, index int) bool { return s.readPage(b, index, 1).Blank }

// lastFinished reads the last root of a block whose final page is not blank. Nothing depends on an unfinished
// root after that, so the mount falls back on this one. It never falls back further: that would bring old data back.
func (s *rootSearch) lastFinished(b nand.Block) *foundRoot {
	var finished []int
	begun := 0
	for _, pages := range s.rootSlots {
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
func (s *rootSearch) read(b nand.Block, indexes []int, tableBlocks int) *foundRoot {
	pages := make([]decodedPage, len(indexes))
	for i, index := range indexes {
		pages[i] = *s.readPage(b, index, s.sectorsPerPage())
	}
	firstIntact := slices.IndexFunc(pages, func(p decodedPage) bool { return p.intact() })
	if firstIntact < 0 {
		return nil
	}
	seq := pages[firstIntact].Seq
	body := make([]byte, s.rootBytes(tableBlocks))
	r := s.newRecordReader(len(body), seq, func(i int) *decodedPage { return &pages[i] })
	r.checksParity = true // a torn last page must count as damage
	if r.read(body) != nil || r.check() != nil {
		return nil
	}
	k, generation := splitSeq(seq)
	return &foundRoot{block: b, generation: generation, body: body, healthy: k == kindRoot && !r.damaged()}
}

// adopt takes the header, the metadata blocks and the bad-block table from a root that has been found.
func (r *rootStore) adopt(found *foundRoot) error {
	r.block = found.block
	r.nextSlot = found.nextSlot
	r.generation = found.generation

	h := &r.header
	_, err := binary.Decode(found.body, binary.LittleEndian, h)
	if err != nil || h.Magic != rootMagic {
		return errors.New("the root has the wrong magic number")
	}
	if h.Version > formatVersion || h.Sectors != r.cfg.Sectors {
		return fmt.Errorf("the root is of format %d and %d sectors, not format %d and %d",
			h.Version, h.Sectors, formatVersion, r.cfg.Sectors)
	}
	h.Version = formatVersion

	r.metadata = make([]nand.Block, r.metadataBlocks())
	encodedTable := readWords(found.body[rootHeaderBytes:], r.metadata)
	r.raw.table, err = badblock.Decode(encodedTable, r.geo.Blocks, r.reserveBlocks)
	if err != nil {
		return err
	}
	r.raw.table.Widen(r.rootArea)
	return nil
}

// tidy writes the newest root afresh if it has lost some of its redundancy. It then erases the other
// blocks that hold roots, so that none of those can be taken for the newest later.
func (r *rootStore) tidy(search *rootSearch, at media.Time) media.Time {
	table := r.raw.table
	var outdated []nand.Block
	for spare := range table.SpareWear() {
		if spare != r.block && slices.Contains(search.rootBlocks, spare) {
			outdated = append(outdated, spare)
		}
	}

	// The rewrite comes first. A damaged root may be a torn one that reads well only once, and after
	// a cut in the rewrite the next mount needs the older one.
	if !search.newest.healthy {
		if search.previous != nil {
			r.keepOutOf(search.previous.block)
		}
		at = r.move(false, at)
	}
	for _, b := range outdated {
		usedByRewrite := b == r.block || !r.isSpare(b)
		if usedByRewrite || r.err != nil {
			continue
		}
		table.AddErases(b, 1)
		var err error
		at, err = r.eraseSpare(b, at)
		if err != nil {
			table.Retire(b)
		}
	}
	r.raw.fence = at
	return at
}

func (r *rootStore) isSpare(b nand.Block) bool {
	_, ok := r.raw.table.Spare(b, func(spare nand.Block) bool { return spare == b })
	return ok
}
