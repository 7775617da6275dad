package workload

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

// permutation is a keyed bijection on [0, blocks). It keeps hot blocks from being neighbours,
// and unlike a hash it never merges two of them.
type permutation struct {
	blocks, mask uint64
	shift        uint
	keys         [3]uint64
}

func newPermutation(blocks uint64, key detmath.Rand) permutation {
	width := uint(bits.Len64(blocks - 1))
	s := permutation{blocks: blocks, mask: 1<<width - 1, shift: width/2 + 1}
	for i := range s.keys {
		s.keys[i] = key.Uint64()
	}
	return s
}

// block permutes the next power of two, and follows the cycle until it is back inside the region:
// fewer than two steps on average.
func (s *permutation) block(rank uint64) uint64 {
	for x := rank; ; {
		for _, key := range s.keys {
			// Each step is one-to-one under the mask: a product with an odd number, a sum, and an xorshift.
			x = (x*(key|1) + bits.RotateLeft64(key, 32)) & s.mask
			x ^= x >> s.shift
		}
		if x < s.blocks {
			return x
		}
	}
}
