package workload

import (
	"errors"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
)

// Picker draws blocks with replacement, by one of fio's distributions.
type Picker struct {
	blocks uint64
	skew   distribution
}

// NewPicker reads a value of random_distribution. The key decides which blocks are hot.
// An error says what is wrong, and leaves it to the caller to say where.
func NewPicker(text string, blocks uint64, key detmath.Rand) (Picker, error) {
	skew, err := parseDistribution(text, blocks, key)
	return Picker{blocks, skew}, errors.Unwrap(err)
}

// Uniform reports whether every block is equally likely.
func (p Picker) Uniform() bool { return p.skew == nil }

// Draw returns a block.
func (p Picker) Draw(r *detmath.Rand) uint64 {
	if p.skew == nil {
		return r.Below(p.blocks)
	}
	return p.skew.draw(r)
}

// Shuffle is an order of all blocks that takes constant memory.
type Shuffle struct{ order permutation }

// NewShuffle returns the order that a key stands for.
func NewShuffle(blocks uint64, key detmath.Rand) Shuffle { return Shuffle{newPermutation(blocks, key)} }

// Block returns the block that comes nth, for an n below the number of blocks.
func (s *Shuffle) Block(n uint64) uint64 { return s.order.block(n) }
