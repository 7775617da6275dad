package badblock_test

import (
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/nand"
)

func TestExchangesKeepEveryBlockInOnePlace(t *testing.T) {
	const window = 40
	table, _, err := badblock.Scan(newChip(t, 1), reserve, 0)
	require.NoError(t, err)
	table.Widen(window)
	random := rand.New(rand.NewPCG(1, 1))
	for erases := range uint32(200) {
		b := nand.Block(blocks - window + random.IntN(window-reserve))
		spare, _ := table.Spare(nand.Block(random.IntN(blocks)), anyBlock)
		old := table.Physical(b)
		table.Exchange(b, spare, erases)

		table, err = badblock.Decode(table.Append(nil), blocks, reserve)
		require.NoError(t, err)
		wear := maps.Collect(table.SpareWear())
		assert.Equal(t, spare, table.Physical(b))
		assert.Equal(t, erases, wear[old])
		for usable := range nand.Block(table.Usable()) {
			require.NotContains(t, wear, table.Physical(usable))
			wear[table.Physical(usable)] = 0
		}
		require.Len(t, wear, blocks-marked)
	}
}
