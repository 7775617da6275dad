// Package badblock hides bad blocks behind a reserve at the top of the address range, so that the
// layers above see a fixed number of good blocks.
package badblock

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// What a reserve block is, when it does not stand in for a usable one.
const (
	spare = math.MaxUint32 - iota
	bad
)

// Table maps each usable block to the physical block that holds it.
type Table struct {
	physical []nand.Block
	reserve  []uint32 // for each reserve block: spare, bad, or the usable block that it holds
	spares   int
	factory  int
}

func newTable(blocks, reserve int) *Table {
	t := &Table{physical: make([]nand.Block, blocks-reserve), reserve: make([]uint32, reserve), spares: reserve}
	for b := range t.physical {
		t.physical[b] = nand.Block(b)
	}
	for i := range t.reserve {
		t.reserve[i] = spare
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
	t, done := newTable(g.Blocks, reserve), at
	var first, second nand.Reading
	for i := g.Blocks - 1; i >= 0; i-- { // the reserve first, so that no bad block stands in for another
		b := nand.Block(i)
		done = max(done, chip.Read(g.Page(b, 0), 2, 0, at, &first), chip.Read(g.Page(b, 1), 2, 0, at, &second))
		if !first.Marked && !second.Marked {
			continue
		}
		t.factory++
		if i >= t.Usable() {
			t.Retire(b)
		} else if s, ok := t.Spare(b, func(nand.Block) bool { return true }); ok {
			t.Remap(b, s)
		} else {
			return nil, done, fmt.Errorf("the factory's bad blocks outnumber the reserve of %d", reserve)
		}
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
func (t *Table) Bad() (factory, grown int) { return t.factory, len(t.reserve) - t.spares - t.factory }

// Spare returns the first spare that suits, searching round the reserve from the block after near.
func (t *Table) Spare(near nand.Block, suits func(nand.Block) bool) (nand.Block, bool) {
	if t.spares == 0 {
		return 0, false
	}
	n := len(t.reserve)
	start := (int(near) + 1 + n - t.Usable()%n) % n
	for step := range n {
		i := (start + step) % n
		if b := nand.Block(t.Usable() + i); t.reserve[i] == spare && suits(b) {
			return b, true
		}
	}
	return 0, false
}

// Retire marks a spare as bad.
func (t *Table) Retire(s nand.Block) {
	t.reserve[int(s)-t.Usable()] = bad
	t.spares--
}

// Remap retires the physical block that holds usable block b, and puts the spare s in its place.
func (t *Table) Remap(b, s nand.Block) {
	if old := int(t.physical[b]) - t.Usable(); old >= 0 {
		t.reserve[old] = bad
	}
	t.physical[b], t.reserve[int(s)-t.Usable()] = s, uint32(b)
	t.spares--
}

// EncodedSize returns the length of the encoding of a table with such a reserve.
func EncodedSize(reserve int) int { return 4 + 4*reserve }

// Append appends the table's encoding: the factory's count, then a word for each reserve block.
func (t *Table) Append(dst []byte) []byte {
	dst = binary.LittleEndian.AppendUint32(dst, uint32(t.factory))
	for _, word := range t.reserve {
		dst = binary.LittleEndian.AppendUint32(dst, word)
	}
	return dst
}

// Decode reads what Append wrote for a chip with so many blocks and such a reserve.
func Decode(src []byte, blocks, reserve int) (*Table, error) {
	if len(src) != EncodedSize(reserve) {
		return nil, fmt.Errorf("the bad-block table has %d bytes, not %d", len(src), EncodedSize(reserve))
	}
	t := newTable(blocks, reserve)
	t.factory = int(binary.LittleEndian.Uint32(src))
	for i := range reserve {
		s := nand.Block(t.Usable() + i)
		switch word := binary.LittleEndian.Uint32(src[4+4*i:]); {
		case word == spare:
		case word == bad:
			t.Retire(s)
		case int64(word) < int64(t.Usable()) && t.physical[word] == nand.Block(word):
			t.Remap(nand.Block(word), s)
		default:
			return nil, fmt.Errorf("the bad-block table has block %d stand in for block %d", s, word)
		}
	}
	return t, nil
}
