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

const (
	rootMagic       = 0x4c544653 // "SFTL"
	formatVersion   = 1
	rootHeaderBytes = 44
	noBlock         = ^nand.Block(0)
)

// rootHeader opens a root. The metadata blocks and the bad-block table follow it.
type rootHeader struct {
	Magic, Version uint32
	Sectors        uint64
	Checkpoint     uint64 // the generation in the checkpoint's tags; 0 while the map has none and so is empty
	Position       uint64 // of the journal at the checkpoint
	FirstPage      uint64 // the number of the journal's first page
	Pairs          uint32 // of the journal that are known to hold a commit, so that losing one whole cannot look like a torn erase
}

// root is the one record that a mount finds by searching. Each version goes into another spare of the
// reserve, and the last is then erased, so that damage can never bring an old state back.
type root struct {
	rootHeader
	metadata   []nand.Block // checkpoint, standby, then the journal's pairs
	generation uint64
	block      nand.Block
	fallback   nand.Block          // an older root that is kept while the newest may be torn
	erased     map[nand.Block]bool // spares erased since power-on
}

func (r *root) mayReuse(b nand.Block) bool { return b != r.block && b != r.fallback }

func (f *FTL) checkpointBlocks() []nand.Block { return f.root.metadata[:f.checkpoint] }
func (f *FTL) standbyBlocks() []nand.Block    { return f.root.metadata[f.checkpoint : 2*f.checkpoint] }
func (f *FTL) journalPair(i int) []nand.Block { return f.root.metadata[2*f.checkpoint+2*i:][:2] }

// writeRoot commits the root and the bad-block table. No later program or erase begins before it has ended.
func (f *FTL) writeRoot(at media.Time) media.Time {
	r := &f.root
	at = max(at, f.fence)
	for f.err == nil {
		b, ok := f.table.Spare(r.block, r.mayReuse)
		if !ok {
			f.err = errNoSpares
			break
		}
		var err error
		if at, err = f.programRoot(b, at); err != nil {
			f.table.Retire(b)
			continue
		}
		old := r.block
		r.block, r.fallback, f.fence = b, noBlock, at
		if old != noBlock {
			f.eraseRoot(old)
		}
		break
	}
	return at
}

func (f *FTL) programRoot(b nand.Block, at media.Time) (_ media.Time, err error) {
	r := &f.root
	if !r.erased[b] {
		f.counters.Erases++
		at, err = f.chip.Erase(b, at)
	}
	delete(r.erased, b)
	r.generation++
	body, _ := binary.Append(nil, binary.LittleEndian, &r.rootHeader)
	body = f.table.Append(appendWords(body, r.metadata))
	w := f.newRecordWriter(len(body), kindRoot.seq(r.generation), func(i int, c *nand.Contents) {
		if err == nil {
			f.counters.MetadataPrograms++
			at, err = f.chip.Program(f.geo.Page(b, i), c, at)
		}
	})
	w.write(body)
	w.close()
	return at, err
}

// eraseRoot removes an outdated root. If the block fails, that is found again when it is next used.
func (f *FTL) eraseRoot(b nand.Block) {
	f.counters.Erases++
	if _, err := f.chip.Erase(b, f.fence); err == nil {
		f.root.erased[b] = true
	}
}

// foundRoot is a root that could be read.
type foundRoot struct {
	block      nand.Block
	generation uint64
	body       []byte
	whole      bool
}

// findRoots reads the start of every reserve block, and returns the roots among them, newest first.
func (f *FTL) findRoots(at media.Time) (roots []foundRoot, done media.Time) {
	done = at
	for b := nand.Block(f.usable); int(b) < f.geo.Blocks; b++ {
		for i := range parityPages + 1 {
			p := f.reader.read(f.geo.Page(b, i), 0, 1, false, at) // the kind is in the first sector
			done = max(done, p.done)
			if k, _ := splitSeq(p.Seq); p.Blank || p.bad == 0 && k != kindRoot {
				break
			}
			if p.bad == 0 {
				if found, ok := f.readRoot(b, p.Seq, &done); ok {
					roots = append(roots, found)
				}
				break
			}
		}
	}
	slices.SortFunc(roots, func(a, b foundRoot) int { return int(int64(b.generation - a.generation)) })
	return roots, done
}

func (f *FTL) readRoot(b nand.Block, seq uint64, at *media.Time) (foundRoot, bool) {
	r := f.newRecordReader(f.rootBytes(), seq, func(i int) *page {
		p := f.reader.read(f.geo.Page(b, i), 0, f.chunks*media.ChunkSectors, false, *at)
		*at = p.done
		return p
	})
	r.thorough = true
	found := foundRoot{block: b, body: make([]byte, f.rootBytes())}
	_, found.generation = splitSeq(seq)
	ok := r.read(found.body) == nil && r.check() == nil
	found.whole = r.missing == 0 && !r.tired
	return found, ok
}

func (f *FTL) adoptRoot(found foundRoot) (err error) {
	r := &f.root
	r.block, r.generation = found.block, found.generation
	if _, err := binary.Decode(found.body, binary.LittleEndian, &r.rootHeader); err != nil || r.Magic != rootMagic {
		return errors.New("the root has the wrong magic number")
	}
	if r.Version != formatVersion || r.Sectors != f.cfg.Sectors {
		return fmt.Errorf("the root is of format %d and %d sectors, not format %d and %d", r.Version, r.Sectors, formatVersion, f.cfg.Sectors)
	}
	r.metadata = make([]nand.Block, f.metadata())
	rest := readWords(found.body[rootHeaderBytes:], r.metadata)
	for _, b := range r.metadata {
		if int(b) >= f.usable || f.blocks[b].state == blockMetadata {
			return fmt.Errorf("the root cannot have metadata in block %d", b)
		}
		f.blocks[b].state = blockMetadata
	}
	f.table, err = badblock.Decode(rest, f.geo.Blocks, f.reserve)
	return err
}

// secureRoot rewrites a root that may have been torn, and erases the older ones.
func (f *FTL) secureRoot(roots []foundRoot, at media.Time) media.Time {
	f.fence = at
	if !roots[0].whole {
		if i := slices.IndexFunc(roots, func(r foundRoot) bool { return r.whole }); i > 0 {
			f.root.fallback = roots[i].block
		}
		at = f.writeRoot(at)
	}
	for _, old := range roots[1:] {
		if _, isSpare := f.table.Spare(old.block-1, func(b nand.Block) bool { return b == old.block }); isSpare &&
			old.block != f.root.block && f.err == nil {
			f.eraseRoot(old.block)
		}
	}
	return at
}
