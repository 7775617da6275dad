package workload

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

// scatter is a keyed bijection on [0, blocks). It keeps hot blocks from being neighbours,
// and unlike a hash it never merges two of them.
type scatter struct {
	blocks, mask uint64
	shift        uint
	keys         [3]uint64
}

func newScatter(blocks uint64, key detmath.Rand) scatter {
	width := uint(bits.Len64(blocks - 1))
	return scatter{blocks, 1<<width - 1, width/2 + 1, [...]uint64{key.Uint64(), key.Uint64(), key.Uint64()}}
}

// block permutes the next power of two, and follows the cycle until it is back inside the region:
// fewer than two steps on average.
func (s *scatter) block(rank uint64) uint64 {
	for x := rank; ; {
		for _, key := range s.keys {
			x = (x*(key|1) + bits.RotateLeft64(key, 32)) & s.mask
			x ^= x >> s.shift
		}
		if x < s.blocks {
			return x
		}
	}
}
