package wearlevel_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

func allFree(mode wearlevel.Mode, planes int, counts ...uint32) *wearlevel.Leveler {
	l := wearlevel.New(mode, counts, planes, 16)
	for b := range counts {
		l.Put(nand.Block(b))
	}
	return l
}

func TestTakeOrder(t *testing.T) {
	random, counts := rand.New(rand.NewPCG(1, 2)), make([]uint32, 200)
	byAddress := make([]nand.Block, len(counts))
	for b := range counts {
		counts[b], byAddress[b] = random.Uint32N(100), nand.Block(b)
	}
	byWear := slices.Clone(byAddress)
	slices.SortStableFunc(byWear, func(a, b nand.Block) int { return cmp.Compare(counts[a], counts[b]) })
	for mode, want := range map[wearlevel.Mode][]nand.Block{wearlevel.None: byAddress, wearlevel.Dynamic: byWear} {
		l := allFree(mode, 3, counts...)
		assert.False(t, l.Due())
		var got []nand.Block
		for l.Free() > 0 {
			got = append(got, l.Take())
		}
		assert.Equal(t, want, got)
	}
}

func TestTakeFromFallsBackOnOtherPlanesThenWornBlocks(t *testing.T) {
	l := allFree(wearlevel.Static, 2, 0, 5, 90, 3)
	for _, want := range []nand.Block{3, 1, 0, 2} {
		assert.Equal(t, want, l.TakeFrom(1))
	}
	assert.Zero(t, l.Free())
}

func TestMovePairsColdDataWithAWornBlock(t *testing.T) {
	l := wearlevel.New(wearlevel.Static, []uint32{20, 0, 1, 60}, 1, 16)
	l.Put(3)
	require.True(t, l.Due())
	_, _, ok := l.Move(func(nand.Block) bool { return false })
	require.False(t, ok)
	assert.False(t, l.Due())
	require.EqualValues(t, 3, l.Take(), "the worn block stays free")

	l.Put(3)
	from, to, ok := l.Move(func(b nand.Block) bool { return b != 1 })
	require.True(t, ok)
	assert.Equal(t, []nand.Block{2, 3}, []nand.Block{from, to})
	assert.Zero(t, l.Free())
}

// One hot block is rewritten while 56 of 64 hold data that never changes.
func TestEachModeSpreadsWearFurther(t *testing.T) {
	const blocks, cold, writes = 64, 56, 32000
	worst := func(mode wearlevel.Mode) uint32 {
		l, holdsCold := wearlevel.New(mode, make([]uint32, blocks), 2, 16), map[nand.Block]bool{}
		for b := range nand.Block(blocks) {
			if holdsCold[b] = b < cold; b >= cold {
				l.Put(b)
			}
		}
		release := func(b nand.Block) {
			l.SetCount(b, l.Counts()[b]+1)
			l.Put(b)
		}
		for range writes {
			release(l.Take())
			for l.Due() {
				if from, to, ok := l.Move(func(b nand.Block) bool { return holdsCold[b] }); ok {
					holdsCold[from], holdsCold[to] = false, true
					release(from)
				}
			}
		}
		require.Equal(t, blocks-cold, l.Free())
		return slices.Max(l.Counts())
	}
	assert.EqualValues(t, writes, worst(wearlevel.None))
	assert.EqualValues(t, writes/(blocks-cold), worst(wearlevel.Dynamic))
	assert.InEpsilon(t, writes/blocks, worst(wearlevel.Static), 0.1)
}

func TestAWornBlockWhoseColdDataDidNotStayIsUsedLast(t *testing.T) {
	l := wearlevel.New(wearlevel.Static, []uint32{0, 0, 0, 60}, 2, 16)
	l.Put(3)
	_, to, ok := l.Move(func(nand.Block) bool { return true })
	require.True(t, ok)

	l.Put(to)
	l.Put(0)
	assert.False(t, l.Due(), "it gets no more such data")
	assert.EqualValues(t, 0, l.TakeFrom(1), "not even its own plane comes first")
	assert.EqualValues(t, 3, l.TakeFrom(1))
}
