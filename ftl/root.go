package ftl

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

const (
	rootMagic       = 0x4c544653 // "SFTL"
	formatVersion   = 2
	rootHeaderBytes = 44
	noBlock         = ^nand.Block(0)
)

// rootHeader opens a root. The metadata blocks and the bad-block table follow it.
type rootHeader struct {
	Magic, Version uint32
	Sectors        uint64
	Checkpoint     uint64 // the generation in the checkpoint's tags; 0 while the map has none and so is empty
	NextSerial     uint64 // of the first host page after the checkpoint
	FirstPage      uint64 // the number of the journal's first page
	Pairs          uint32 // of the journal that are known to hold a commit, so that losing one whole cannot look like a torn erase
}

// root is the one record that a mount finds by searching. Its versions follow each other in a spare
// block. When that is full they go on in another, and the full one is erased.
type root struct {
	rootHeader
	metadata   []nand.Block // checkpoint, standby, then the journal's pairs
	generation uint64
	block      nand.Block
	next       int                 // the place in the block for the next version
	exchanged  nand.Block          // a spare that the root on flash still has as a usable block
	erased     map[nand.Block]bool // spares erased since power-on
}

func (f *FTL) checkpointBlocks() []nand.Block { return f.root.metadata[:f.checkpoint] }
func (f *FTL) standbyBlocks() []nand.Block    { return f.root.metadata[f.checkpoint : 2*f.checkpoint] }
func (f *FTL) journalPair(i int) []nand.Block { return f.root.metadata[2*f.checkpoint+2*i:][:2] }

// freshestSpare returns the least worn spare that holds nothing that a mount may need.
func (f *FTL) freshestSpare() (best nand.Block, ok bool) {
	least := uint32(math.MaxUint32)
	for b, erases := range f.table.SpareWear() {
		if erases < least && b != f.root.block && b != f.root.exchanged {
			best, least, ok = b, erases, true
		}
	}
	return best, ok
}

// writeRoot commits the root and the bad-block table. No later program or erase begins before it has ended.
func (f *FTL) writeRoot(at media.Time) media.Time {
	r := &f.root
	at = max(at, f.fence)
	if f.err != nil {
		return at
	}
	oldFailed := false
	if r.block != noBlock && r.next < len(f.rootPlaces) {
		var err error
		at, err = f.programRoot(r.block, r.next, at)
		if err == nil {
			r.next++
			r.exchanged = noBlock
			f.fence = at
			return at
		}
		f.table.Retire(r.block)
		oldFailed = true
	}
	return f.moveRoot(oldFailed, at)
}

// moveRoot writes the root into another spare, and then erases the block that it was in.
func (f *FTL) moveRoot(oldFailed bool, at media.Time) media.Time {
	r := &f.root
	old := r.block
	if old != noBlock && !oldFailed {
		f.table.AddErases(old, f.cycles) // now, so that the new root has the count
	}
	for {
		b, ok := f.freshestSpare()
		if !ok {
			f.fail(errNoSpares)
			return at
		}
		var err error
		at, err = f.startRootBlock(b, at)
		if err == nil {
			r.block, r.next, r.exchanged = b, 1, noBlock
			break
		}
		f.table.Retire(b)
	}
	if old != noBlock {
		var err error
		at, err = f.eraseSpare(old, at)
		if err != nil && !oldFailed {
			f.table.Retire(old)
		}
	}
	// The fence waits for the erase too. So while an old root can still be read, nothing depends on the new one.
	f.fence = at
	return at
}

func (f *FTL) startRootBlock(b nand.Block, at media.Time) (_ media.Time, err error) {
	if !f.root.erased[b] {
		f.table.AddErases(b, f.cycles)
		at, err = f.eraseSpare(b, at)
		if err != nil {
			return at, err
		}
	}
	delete(f.root.erased, b)
	return f.programRoot(b, 0, at)
}

func (f *FTL) eraseSpare(b nand.Block, at media.Time) (media.Time, error) {
	f.counters.Erases++
	done, err := f.chip.EraseTimes(b, f.cycles, at)
	f.root.erased[b] = err == nil
	return done, err
}

// programRoot programs one page after another and stops at a failure, so that a last page which is
// not blank proves that the others were finished.
func (f *FTL) programRoot(b nand.Block, place int, at media.Time) (_ media.Time, err error) {
	r := &f.root
	r.generation++
	body, _ := binary.Append(nil, binary.LittleEndian, &r.rootHeader)
	body = f.table.Append(appendWords(body, r.metadata))
	w := f.newRecordWriter(len(body), kindRoot.seq(r.generation), func(i int, c *nand.Contents) {
		if err == nil {
			f.counters.MetadataPrograms++
			at, err = f.chip.Program(f.geo.Page(b, f.rootPlaces[place][i]), c, at)
		}
	})
	w.write(body)
	w.close()
	return at, err
}

// levelSpares lets a spare that roots have worn past the mean change places with a fresher one of some
// empty blocks. The two lie on one plane, so that the frontiers stay spread over the planes.
// The next root makes the exchange last, and the blocks must not be used before it.
func (f *FTL) levelSpares(empty []nand.Block) {
	if f.cfg.Leveling == wearlevel.None || f.table.Spares() < systemSpares {
		return
	}
	counts := f.wear.Counts()
	mean := meanOf(counts)
	planes := nand.Block(f.geo.Dies * f.geo.Planes)
	empty = slices.DeleteFunc(slices.Clone(empty), func(b nand.Block) bool { return f.table.Physical(b) < f.windowStart() })

	var worn, fresh nand.Block
	var gain uint32
	for spare, erases := range f.table.SpareWear() {
		if erases <= mean || spare == f.root.block {
			continue
		}
		for _, b := range empty {
			if f.table.Physical(b)%planes == spare%planes && erases > counts[b]+gain {
				worn, fresh, gain = spare, b, erases-counts[b]
			}
		}
	}
	if gain == 0 {
		return
	}
	f.root.exchanged = f.table.Physical(fresh)
	delete(f.root.erased, worn)
	f.table.Exchange(fresh, worn, counts[fresh])
	f.setEraseCount(fresh, counts[fresh]+gain)
}

func meanOf(counts []uint32) uint32 {
	var sum uint64
	for _, n := range counts {
		sum += uint64(n)
	}
	return uint32(sum / uint64(len(counts)))
}
