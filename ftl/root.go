package ftl

import (
	"encoding/binary"
	"math"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const (
	rootMagic       = 0x4c544653 // "SFTL"
	formatVersion   = 2
	rootHeaderBytes = 44
	noBlock         = ^nand.Block(0)
)

// rootHeader opens a root. The list of metadata blocks and the bad-block table follow it.
type rootHeader struct {
	Magic, Version uint32
	Sectors        uint64
	Checkpoint     uint64 // the generation in the checkpoint's tags; 0 while there is no checkpoint, and so an empty map
	NextSerial     uint64 // of the first host page after the checkpoint
	FirstPage      uint64 // the number of the journal's first page
	Pairs          uint32 // of journal blocks that hold a commit, so that losing a whole pair cannot look like a torn erase
}

// rootStore keeps the root, or superblock: the one record that a mount finds by searching. Its versions follow
// each other in a spare block. When that is full they go on in another, and the full one is erased.
type rootStore struct {
	*common
	raw *rawFlash

	header     rootHeader
	metadata   []nand.Block // the checkpoint's, those for the next checkpoint, then the journal's pairs
	generation uint64       // counts the roots that have been written

	block    nand.Block          // physical
	nextSlot int                 // of rootSlots, for the next version
	avoided  nand.Block          // see keepOutOf
	erased   map[nand.Block]bool // spares that have been erased since power-on, and not used
}

func newRootStore(raw *rawFlash) rootStore {
	return rootStore{common: raw.common, raw: raw, block: noBlock, avoided: noBlock, erased: map[nand.Block]bool{}}
}

func (r *rootStore) checkpointBlocks() []nand.Block { return r.metadata[:r.blocksPerCheckpoint] }

func (r *rootStore) nextCheckpointBlocks() []nand.Block {
	return r.metadata[r.blocksPerCheckpoint:][:r.blocksPerCheckpoint]
}

func (r *rootStore) journalBlocks() []nand.Block    { return r.metadata[2*r.blocksPerCheckpoint:] }
func (r *rootStore) journalPair(i int) []nand.Block { return r.journalBlocks()[2*i:][:2] }

// noteUsed says that a spare is no longer known to be erased.
func (r *rootStore) noteUsed(spare nand.Block) { delete(r.erased, spare) }

// keepOutOf protects a spare whose contents a mount may need, until the next root has been written.
func (r *rootStore) keepOutOf(spare nand.Block) { r.avoided = spare }

// leastWornSpare returns a spare that holds nothing that a mount may need.
func (r *rootStore) leastWornSpare() (best nand.Block, ok bool) {
	least := uint32(math.MaxUint32)
	for b, erases := range r.raw.table.SpareWear() {
		if erases < least && b != r.block && b != r.avoided {
			best, least = b, erases
			ok = true
		}
	}
	return best, ok
}

// write saves the root and the bad-block table. No later program or erase begins before it has ended.
func (r *rootStore) write(at media.Time) media.Time {
	at = max(at, r.raw.fence)
	if r.err != nil {
		return at
	}
	if r.block == noBlock || r.nextSlot == len(r.rootSlots) {
		return r.move(false, at)
	}
	done, err := r.program(r.block, r.nextSlot, at)
	if err != nil {
		r.raw.table.Retire(r.block)
		return r.move(true, done)
	}
	r.nextSlot++
	r.avoided = noBlock
	r.raw.fence = done
	return done
}

// move writes the root into another spare, and then erases the block that it was in.
func (r *rootStore) move(oldIsRetired bool, at media.Time) media.Time {
	table, old := r.raw.table, r.block
	if old != noBlock && !oldIsRetired {
		table.AddErases(old, r.raw.cyclesPerErase) // ahead of the erase, so that the new root has the count
	}
	at, ok := r.startInSpare(at)
	if !ok {
		r.fail(errNoSpares)
		return at
	}

	// The old root goes only now: until the new one has ended, a mount falls back on it.
	if old != noBlock {
		var err error
		at, err = r.eraseSpare(old, at)
		if err != nil && !oldIsRetired {
			table.Retire(old)
		}
	}

	// The fence waits for that erase too. So while an old root can still be read, nothing depends on the new one.
	r.raw.fence = at
	return at
}

// startInSpare tries one spare after another, until the root is in one.
func (r *rootStore) startInSpare(at media.Time) (_ media.Time, ok bool) {
	for {
		b, ok := r.leastWornSpare()
		if !ok {
			return at, false
		}
		var err error
		at, err = r.programFirst(b, at)
		if err == nil {
			r.block = b
			r.nextSlot = 1
			r.avoided = noBlock
			return at, true
		}
		r.raw.table.Retire(b)
	}
}

func (r *rootStore) programFirst(b nand.Block, at media.Time) (_ media.Time, err error) {
	if !r.erased[b] {
		r.raw.table.AddErases(b, r.raw.cyclesPerErase)
		at, err = r.eraseSpare(b, at)
		if err != nil {
			return at, err
		}
	}
	r.noteUsed(b)
	return r.program(b, 0, at)
}

func (r *rootStore) eraseSpare(b nand.Block, at media.Time) (media.Time, error) {
	r.counters.Erases++
	done, err := r.raw.chip.EraseTimes(b, r.raw.cyclesPerErase, at)
	r.erased[b] = err == nil
	return done, err
}

// program writes one page after another and stops at a failure, so that a last page which is
// not blank proves that the others were finished.
func (r *rootStore) program(b nand.Block, slot int, at media.Time) (_ media.Time, err error) {
	r.generation++
	body, _ := binary.Append(nil, binary.LittleEndian, &r.header) // it fails only for a type without a fixed size
	body = appendWords(body, r.metadata)
	body = r.raw.table.Append(body)

	w := r.newRecordWriter(len(body), kindRoot.seq(r.generation), func(i int, c *nand.Contents) {
		if err == nil {
			r.counters.MetadataPrograms++
			at, err = r.raw.chip.Program(r.pageAt(b, r.rootSlots[slot][i]), c, at)
		}
	})
	w.write(body)
	w.close()
	return at, err
}
