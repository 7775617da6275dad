// Package badblock hides bad blocks behind a reserve of spares, so that the layers above see a fixed
// number of good blocks.
package badblock

import (
	"fmt"
	"iter"
	"math"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// role is what a physical block does: it holds the usable block of that number, or is bad, or is spare.
type role uint32

const (
	bad       role = math.MaxUint32 - 1
	newSpare  role = math.MaxUint32 // one that has never been erased
	spareFlag role = 1 << 31        // with the spare's erase count in the other bits
)

// maxErases keeps a spare's role below bad and newSpare.
const maxErases = 1 << 30

func spareRole(erases uint32) role { return spareFlag | role(min(erases, maxErases)) }

func (r role) isSpare() bool { return r&spareFlag != 0 && r != bad }

func (r role) erases() uint32 {
	if r == newSpare {
		return 0
	}
	return uint32(r &^ spareFlag)
}

// Table maps each usable block to the physical block that holds it.
//
// The spares lie in a window at the top of the chip. At first the window is just the reserve. Once it
// is wider, a worn spare can change places with a usable block inside it.
type Table struct {
	physical []nand.Block
	window   []role
	first    nand.Block // of the window
	spares   int
	factory  int
}

func newTable(blocks, reserve int) *Table {
	t := &Table{
		physical: make([]nand.Block, blocks-reserve),
		window:   make([]role, reserve),
		first:    nand.Block(blocks - reserve),
		spares:   reserve,
	}
	for b := range t.physical {
		t.physical[b] = nand.Block(b)
	}
	for i := range t.window {
		t.window[i] = newSpare
	}
	return t
}

// Scan builds the table of a new chip from the factory marks in the first two pages of each block.
// It returns the time at which the scan ends.
func Scan(chip *nand.Chip, reserve int, at media.Time) (*Table, media.Time, error) {
	g := chip.Geometry()
	if reserve < 0 || reserve >= g.Blocks {
		return nil, at, fmt.Errorf("a reserve of %d does not fit %d blocks", reserve, g.Blocks)
	}
	t := newTable(g.Blocks, reserve)
	done := at
	var first, second nand.Reading
	for i := g.Blocks - 1; i >= 0; i-- { // the reserve first, so that no bad block stands in for another
		b := nand.Block(i)
		done = max(done, chip.Read(g.Page(b, 0), 2, 0, at, &first))
		done = max(done, chip.Read(g.Page(b, 1), 2, 0, at, &second))
		if !first.Marked && !second.Marked {
			continue
		}
		t.factory++
		if i >= t.Usable() {
			t.Retire(b)
			continue
		}
		spare, ok := t.Spare(b, func(nand.Block) bool { return true })
		if !ok {
			return nil, done, fmt.Errorf("the factory's bad blocks outnumber the reserve of %d", reserve)
		}
		t.Remap(b, spare)
	}
	return t, done, nil
}

// Usable returns the number of blocks below the reserve.
func (t *Table) Usable() int { return len(t.physical) }

// Physical returns the block that holds a usable block.
func (t *Table) Physical(b nand.Block) nand.Block { return t.physical[b] }

// Spares returns the number of reserve blocks that are good and unused.
func (t *Table) Spares() int { return t.spares }

// Bad returns the number of blocks marked by the factory and the number retired since.
func (t *Table) Bad() (factory, grown int) {
	reserve := int(t.first) + len(t.window) - t.Usable()
	return t.factory, reserve - t.spares - t.factory
}

// Spare returns the first spare that suits, searching round the window from the block after near.
func (t *Table) Spare(near nand.Block, suits func(nand.Block) bool) (nand.Block, bool) {
	if t.spares == 0 {
		return 0, false
	}
	n := len(t.window)
	start := (int(near) + 1 + n - int(t.first)%n) % n
	for step := range n {
		i := (start + step) % n
		b := t.first + nand.Block(i)
		if t.window[i].isSpare() && suits(b) {
			return b, true
		}
	}
	return 0, false
}

// SpareWear yields each spare with its erase count.
func (t *Table) SpareWear() iter.Seq2[nand.Block, uint32] {
	return func(yield func(nand.Block, uint32) bool) {
		for i, r := range t.window {
			if r.isSpare() && !yield(t.first+nand.Block(i), r.erases()) {
				return
			}
		}
	}
}

// AddErases counts erases of a spare, and returns how many it has had.
func (t *Table) AddErases(s nand.Block, n uint32) uint32 {
	r := &t.window[s-t.first]
	*r = spareRole(r.erases() + n)
	return r.erases()
}

// Retire marks a spare as bad.
func (t *Table) Retire(s nand.Block) {
	t.window[s-t.first] = bad
	t.spares--
}

// Remap retires the physical block that holds usable block b, and puts the spare s in its place.
func (t *Table) Remap(b, s nand.Block) {
	if old := t.physical[b]; old >= t.first {
		t.window[old-t.first] = bad
	}
	t.physical[b] = s
	t.window[s-t.first] = role(b)
	t.spares--
}

// Widen makes the window so many blocks wide, unless it already is.
func (t *Table) Widen(window int) {
	added := make([]role, min(max(window-len(t.window), 0), int(t.first)))
	t.first -= nand.Block(len(added))
	for i := range added {
		b := t.first + nand.Block(i)
		added[i] = role(b)
		if t.physical[b] != b {
			added[i] = bad
		}
	}
	t.window = append(added, t.window...)
}

// Exchange puts the spare s in the place of usable block b, which must lie in the window, and hold nothing that s does not.
// The physical block that held b becomes a spare that has had so many erases.
func (t *Table) Exchange(b, s nand.Block, erases uint32) {
	t.window[t.physical[b]-t.first] = spareRole(erases)
	t.physical[b] = s
	t.window[s-t.first] = role(b)
}
