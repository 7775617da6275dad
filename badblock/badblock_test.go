package badblock_test

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/nand"
)

const blocks, reserve, marked = 64, 16, 8

func newChip(t *testing.T, seed uint64) *nand.Chip {
	t.Helper()
	chip, err := nand.New(nand.Config{
		Geometry: nand.Geometry{Channels: 1, Dies: 1, Planes: 1, Blocks: blocks, PagesPerBlock: 16, PageSize: 4096},
		Timing:   nand.Timing{ReadTime: 1000, ProgramTime: 1000, EraseTime: 1000, ChannelRate: 1e8},
		Faults:   nand.Faults{RatedCycles: 1, FactoryBad: float64(marked) / blocks},
		Seed:     seed,
	})
	require.NoError(t, err)
	return chip
}

func anyBlock(nand.Block) bool { return true }

func TestTableHidesBadBlocksUntilTheReserveIsGone(t *testing.T) {
	for seed := range uint64(20) {
		chip, random := newChip(t, seed), rand.New(rand.NewPCG(seed, 0))
		table, done, err := badblock.Scan(chip, reserve, time.Second)
		require.NoError(t, err)
		assert.Greater(t, done, time.Second)
		require.Equal(t, blocks-reserve, table.Usable())

		retired := map[nand.Block]bool{}
		for failures := range reserve - marked + 1 {
			factory, grown := table.Bad()
			require.Equal(t, []int{marked, failures, reserve - marked - failures}, []int{factory, grown, table.Spares()})
			used := map[nand.Block]bool{}
			for b := range nand.Block(table.Usable()) {
				var r nand.Reading
				p := table.Physical(b)
				chip.Read(nand.Page(p*16), 2, 0, 0, &r)
				require.False(t, r.Marked || retired[p] || used[p], "seed %d: block %d lies in %d", seed, b, p)
				used[p] = true
			}
			decoded, err := badblock.Decode(table.Append(nil), blocks, reserve)
			require.NoError(t, err)
			require.Equal(t, table, decoded)

			b := nand.Block(random.IntN(4)) // few, so that replacements fail too
			s, ok := table.Spare(b, anyBlock)
			require.Equal(t, table.Spares() > 0, ok)
			switch {
			case !ok:
			case random.IntN(3) == 0:
				retired[s] = true
				table.Retire(s)
			default:
				retired[table.Physical(b)] = true
				table.Remap(b, s)
			}
		}
	}
}

func TestSpareHonoursTheFilter(t *testing.T) {
	table, _, err := badblock.Scan(newChip(t, 1), reserve, 0)
	require.NoError(t, err)
	first, _ := table.Spare(0, anyBlock)
	second, ok := table.Spare(0, func(b nand.Block) bool { return b != first })
	assert.True(t, ok)
	assert.NotEqual(t, first, second)
	_, ok = table.Spare(0, func(nand.Block) bool { return false })
	assert.False(t, ok)
}

func TestScanRefusesTooSmallAReserve(t *testing.T) {
	for _, small := range []int{0, marked - 1} {
		_, _, err := badblock.Scan(newChip(t, 1), small, 0)
		assert.ErrorContains(t, err, "outnumber the reserve")
	}
}

func TestDecodeRefusesDamage(t *testing.T) {
	for name, words := range map[string][]uint32{"short": {0, 1}, "not usable": {0, 1, blocks - 1}, "twice": {0, 5, 5}} {
		src, err := binary.Append(nil, binary.LittleEndian, words)
		require.NoError(t, err)
		_, err = badblock.Decode(src, blocks, 2)
		assert.Error(t, err, name)
	}
}
