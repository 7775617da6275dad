package badblock

import (
	"encoding/binary"
	"fmt"

	"github.com/ssdsim/ssdsim/nand"
)

// EncodedSize returns the length of the encoding of a table whose window has so many blocks.
func EncodedSize(window int) int { return 4 + 4*window }

// Append appends the table's encoding: the factory's count, then a word for each block of the window.
func (t *Table) Append(dst []byte) []byte {
	dst = binary.LittleEndian.AppendUint32(dst, uint32(t.factory))
	for _, r := range t.window {
		dst = binary.LittleEndian.AppendUint32(dst, uint32(r))
	}
	return dst
}

// Decode reads what Append wrote for a chip with so many blocks and such a reserve.
func Decode(src []byte, blocks, reserve int) (*Table, error) {
	if len(src) < EncodedSize(reserve) || len(src) > EncodedSize(blocks) || len(src)%4 != 0 {
		return nil, fmt.Errorf("the bad-block table has %d bytes, and its reserve takes %d", len(src), EncodedSize(reserve))
	}
	t := newTable(blocks, reserve)
	t.Widen(len(src)/4 - 1)
	t.factory = int(binary.LittleEndian.Uint32(src))
	t.spares = 0
	placed := make(map[role]bool, len(t.window))
	for i := range t.window {
		b := t.first + nand.Block(i)
		r := role(binary.LittleEndian.Uint32(src[4+4*i:]))
		t.window[i] = r
		switch {
		case r.isSpare():
			t.spares++
		case r == bad:
		case int(r) < t.Usable() && !placed[r]:
			t.physical[r] = b
			placed[r] = true
		default:
			return nil, fmt.Errorf("the bad-block table has block %d stand in for block %d", b, r)
		}
	}
	for b := t.first; int(b) < t.Usable(); b++ {
		if !placed[role(b)] {
			return nil, fmt.Errorf("the bad-block table has no place for block %d", b)
		}
	}
	return t, nil
}
