package rawflash

import (
	"math"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

const noBlock = ^nand.Block(0)

// Root keeps the root, or superblock: the firmware's own bytes and the bad-block table. Its versions follow
// each other in a spare block. When that is full they go on in another, and the full one is erased.
type Root struct {
	*Array
	Generation uint64     // counts the roots that have been written
	Block      nand.Block // physical
	NextSlot   int        // of RootSlots, for the next version

	avoided nand.Block          // see keepOutOf
	erased  map[nand.Block]bool // spares that have been erased since power-on, and not used
}

func newRoot(a *Array) Root {
	return Root{Array: a, Block: noBlock, avoided: noBlock, erased: map[nand.Block]bool{}}
}

// noteUsed says that a spare is no longer known to be erased.
func (r *Root) noteUsed(spare nand.Block) { delete(r.erased, spare) }

// keepOutOf protects a spare whose contents a mount may need, until the next root has been written.
func (r *Root) keepOutOf(spare nand.Block) { r.avoided = spare }

// CanSpare reports whether a spare holds nothing that a mount may need.
func (r *Root) CanSpare(spare nand.Block) bool { return spare != r.Block && spare != r.avoided }

// leastWornSpare returns one of those.
func (r *Root) leastWornSpare() (best nand.Block, ok bool) {
	least := uint32(math.MaxUint32)
	for b, erases := range r.Table.SpareWear() {
		if erases < least && r.CanSpare(b) {
			best, least = b, erases
			ok = true
		}
	}
	return best, ok
}

// Write saves the root and the bad-block table. No later program or erase begins before it has ended.
func (r *Root) Write(at media.Time) (media.Time, error) {
	at = max(at, r.Fence)
	if r.Block == noBlock || r.NextSlot == len(r.RootSlots) {
		return r.move(false, at)
	}
	done, err := r.program(r.Block, r.NextSlot, at)
	if err != nil {
		r.Table.Retire(r.Block)
		return r.move(true, done)
	}
	r.NextSlot++
	r.avoided = noBlock
	r.Fence = done
	return done, nil
}

// Patrol samples the root's block, and moves the root if that is fading.
func (r *Root) Patrol(at media.Time) (err error) {
	p := r.readPhysical(r.pageAt(r.Block, 0), at)
	if r.ECC.NeedsScrub(p) {
		_, err = r.move(false, max(p.Done, r.Fence))
	}
	return err
}

// move writes the root into another spare, and then erases the block that it was in.
func (r *Root) move(oldIsRetired bool, at media.Time) (media.Time, error) {
	table, old := r.Table, r.Block
	if old != noBlock && !oldIsRetired {
		table.AddErases(old, r.CyclesPerErase) // ahead of the erase, so that the new root has the count
	}
	at, ok := r.startInSpare(at)
	if !ok {
		return at, ErrNoSpares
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
	r.Fence = at
	return at, nil
}

// startInSpare tries one spare after another, until the root is in one.
func (r *Root) startInSpare(at media.Time) (_ media.Time, ok bool) {
	for {
		b, ok := r.leastWornSpare()
		if !ok {
			return at, false
		}
		var err error
		at, err = r.programFirst(b, at)
		if err == nil {
			r.Block = b
			r.NextSlot = 1
			r.avoided = noBlock
			return at, true
		}
		r.Table.Retire(b)
	}
}

func (r *Root) programFirst(b nand.Block, at media.Time) (_ media.Time, err error) {
	if !r.erased[b] {
		r.Table.AddErases(b, r.CyclesPerErase)
		at, err = r.eraseSpare(b, at)
		if err != nil {
			return at, err
		}
	}
	r.noteUsed(b)
	return r.program(b, 0, at)
}

func (r *Root) eraseSpare(b nand.Block, at media.Time) (media.Time, error) {
	*r.cfg.Counts.Erases++
	done, err := r.Chip.EraseTimes(b, r.CyclesPerErase, at)
	r.erased[b] = err == nil
	return done, err
}

// program writes one page after another and stops at a failure, so that a last page which is
// not blank proves that the others were finished.
func (r *Root) program(b nand.Block, slot int, at media.Time) (_ media.Time, err error) {
	r.Generation++
	body := r.Table.Append(r.cfg.RootBody())

	w := r.NewRecordWriter(len(body), KindRoot.Seq(r.Generation), func(i int, c *nand.Contents) {
		if err == nil {
			*r.cfg.Counts.RootPrograms++
			at, err = r.Chip.Program(r.pageAt(b, r.RootSlots[slot][i]), c, at)
		}
	})
	w.Write(body)
	w.Close()
	return at, err
}
