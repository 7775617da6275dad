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
	next       int // the first place in the block that has not been begun
	generation uint64
	body       []byte
	healthy    bool // of today's format, with no page lost or fading
}

// rootSearch reads the blocks that a root can be in.
type rootSearch struct {
	f        *FTL
	at, done media.Time

	newest    *foundRoot
	leftovers []nand.Block // blocks that hold a root, or something unreadable that may be one
}

func (f *FTL) findRoot(at media.Time) (*rootSearch, error) {
	s := &rootSearch{f: f, at: at, done: at}
	for b := f.windowStart(); int(b) < f.geo.Blocks; b++ {
		var found *foundRoot
		switch s.kindOf(b) {
		case kindRoot:
			found = s.lastFinished(b)
		case kindRootV1:
			found = s.read(b, firstPages(recordPages(f.rootBytes(f.reserve), f.geo.PageSize)), f.reserve)
		case kindUnknown:
		default:
			continue
		}
		s.leftovers = append(s.leftovers, b)
		if found != nil && (s.newest == nil || found.generation > s.newest.generation) {
			s.newest = found
		}
	}
	if s.newest == nil {
		return s, errors.New("no readable root: the chip was never formatted, or its bad-block table is destroyed")
	}
	return s, nil
}

// kindOf tells what a block holds from its first readable page. One sector is enough for that.
func (s *rootSearch) kindOf(b nand.Block) kind {
	const firstThreeLowerPages = 4 // a root may have lost two
	for i := range firstThreeLowerPages {
		p := s.f.reader.read(s.f.geo.Page(b, i), 0, 1, false, s.at)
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

func (s *rootSearch) readPage(b nand.Block, i, sectors int) *page {
	p := s.f.reader.read(s.f.geo.Page(b, i), 0, sectors, false, s.done)
	s.done = p.done
	return p
}

// lastFinished reads the last root of a block whose final page is not blank. Nothing depends on a root
// after that, so the mount falls back on this one. It never falls back further: that would bring old data back.
func (s *rootSearch) lastFinished(b nand.Block) *foundRoot {
	var finished []int
	next := 0
	for _, pages := range s.f.rootPlaces {
		if s.readPage(b, pages[0], 1).Blank {
			break
		}
		next++
		if !s.readPage(b, pages[len(pages)-1], 1).Blank {
			finished = pages
		}
	}
	found := s.read(b, finished, s.f.window)
	if found != nil {
		found.next = next
	}
	return found
}

// read returns the root in some pages of a block, or nil if too many of them are lost.
func (s *rootSearch) read(b nand.Block, pages []int, window int) *foundRoot {
	f := s.f
	read := make([]page, len(pages))
	for i, place := range pages {
		read[i] = *s.readPage(b, place, f.chunks*media.ChunkSectors)
	}
	witness := slices.IndexFunc(read, func(p page) bool { return p.intact() })
	if witness < 0 {
		return nil
	}
	seq := read[witness].Seq
	r := f.newRecordReader(f.rootBytes(window), seq, func(i int) *page { return &read[i] })
	r.thorough = true
	body := make([]byte, f.rootBytes(window))
	if r.read(body) != nil || r.check() != nil {
		return nil
	}
	k, generation := splitSeq(seq)
	return &foundRoot{block: b, generation: generation, body: body, healthy: k == kindRoot && r.missing == 0 && !r.tired}
}

func (f *FTL) adoptRoot(found *foundRoot) (err error) {
	r := &f.root
	r.block, r.next, r.generation = found.block, found.next, found.generation
	if _, err := binary.Decode(found.body, binary.LittleEndian, &r.rootHeader); err != nil || r.Magic != rootMagic {
		return errors.New("the root has the wrong magic number")
	}
	if r.Version > formatVersion || r.Sectors != f.cfg.Sectors {
		return fmt.Errorf("the root is of format %d and %d sectors, not format %d and %d", r.Version, r.Sectors, formatVersion, f.cfg.Sectors)
	}
	r.Version = formatVersion
	r.metadata = make([]nand.Block, f.metadata())
	rest := readWords(found.body[rootHeaderBytes:], r.metadata)
	for _, b := range r.metadata {
		if int(b) >= f.usable || f.blocks[b].state == blockMetadata {
			return fmt.Errorf("the root cannot have metadata in block %d", b)
		}
		f.blocks[b].state = blockMetadata
	}
	if f.table, err = badblock.Decode(rest, f.geo.Blocks, f.reserve); err != nil {
		return err
	}
	f.table.Widen(f.window)
	return nil
}

// secureRoot erases every root but the newest, so that none can be taken for it later, and writes the
// newest afresh if it has lost some of its redundancy.
func (f *FTL) secureRoot(s *rootSearch, at media.Time) media.Time {
	var outdated []nand.Block
	for spare := range f.table.SpareWear() {
		if spare != f.root.block && slices.Contains(s.leftovers, spare) {
			outdated = append(outdated, spare)
		}
	}
	// A root of format 1 counts even if it is unfinished. So the older ones must outlast its rewrite.
	if !s.newest.healthy {
		at = f.moveRoot(false, at)
	}
	for _, b := range outdated {
		if b == f.root.block || !f.isSpare(b) || f.err != nil {
			continue // the rewrite has used it
		}
		var err error
		f.table.AddErases(b, 1)
		at, err = f.eraseSpare(b, at)
		if err != nil {
			f.table.Retire(b)
		}
	}
	f.fence = at
	return at
}

func (f *FTL) isSpare(b nand.Block) bool {
	_, ok := f.table.Spare(b, func(spare nand.Block) bool { return spare == b })
	return ok
}
