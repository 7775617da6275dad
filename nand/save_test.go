package nand_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// tape holds the numbers of a chip without data.
type tape struct{ numbers []uint64 }

func (r *tape) Uint(n uint64)      { r.numbers = append(r.numbers, n) }
func (r *tape) Chunk(*media.Chunk) {}

type player struct {
	*tape
	t *testing.T
}

func (p player) Chunk() *media.Chunk { return nil }

func (p player) Uint(most uint64) uint64 {
	n := p.numbers[0]
	p.numbers = p.numbers[1:]
	require.LessOrEqual(p.t, n, most)
	return n
}

func transferState(t *testing.T, from, to *nand.Chip, all bool) {
	var recorded tape
	from.Settle(media.Never)
	from.Save(&recorded, all)
	to.Load(player{&recorded, t})
	require.Empty(t, recorded.numbers)
}

func TestALoadedBlockKeepsItsKindAndItsPartOfACycle(t *testing.T) {
	c, twin := newChip(t, cells(4)), newChip(t, cells(4))
	eraseAsSLC(t, c, 0, 3)
	transferState(t, c, twin, true)
	assert.Panics(t, func() { program(t, twin, pages/4) })
	assert.Zero(t, twin.Erases(0))
	eraseAsSLC(t, twin, 0, 1)
	assert.EqualValues(t, 1, twin.Erases(0))
}

func TestASaveOfChangesSeesAnEraseThatCompletesNoCycle(t *testing.T) {
	c, twin := newChip(t, cells(4)), newChip(t, cells(4))
	eraseAsSLC(t, c, 0, 1)
	program(t, c, 0)
	transferState(t, c, twin, true)

	eraseAsSLC(t, c, 0, 1)
	_, err := c.Program(0, &nand.Contents{Seq: 99}, 0)
	require.NoError(t, err)
	transferState(t, c, twin, false)
	assert.EqualValues(t, 99, read(twin, 0).Seq)
}
