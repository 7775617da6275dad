package workload

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

// flashbenchOffsets returns where each write of a pattern begins, in KiB.
func flashbenchOffsets(t *testing.T, name string, s Spec) (offsets []int) {
	t.Helper()
	f, err := ParseFlashbench(name)
	require.NoError(t, err)
	source, err := f.Open(s, 1<<21)
	require.NoError(t, err)
	var r Request
	for source.Next(&r) == nil {
		require.Equal(t, Request{Op: media.Write, LBA: r.LBA, Sectors: uint32(f.BlockSize / 512)}, r)
		offsets = append(offsets, int(r.LBA/2))
	}
	return offsets
}

func TestFlashbenchVisitsEveryUnitAtEachBlock(t *testing.T) {
	offsets := flashbenchOffsets(t, "FlashBench", Spec{})
	require.Len(t, offsets, 16*3*32)
	assert.ElementsMatch(t, []int{16 << 10, 64 << 10, 112 << 10}, offsets[:3])
	for i, offset := range offsets {
		require.Equal(t, offsets[i%3]+i/3%32*128, offset, "write %d", i)
	}
}

func TestRandomFlashbenchShufflesEveryUnitAndPassAlike(t *testing.T) {
	const options = "flashbench:units=2:unit=1M:stride=3:bs=16k:offset=0"
	linear := flashbenchOffsets(t, options, Spec{IOSize: 2 << 20})
	random := flashbenchOffsets(t, options+":random", Spec{IOSize: 4<<20 - 1})
	require.Len(t, random, 256)
	assert.Equal(t, random[:128], random[128:])
	assert.ElementsMatch(t, linear, random[:128])
	followers := 0
	for i := 0; i < 128; i += 2 {
		assert.Equal(t, 3<<10, slices.Max(random[i:i+2])-slices.Min(random[i:i+2]))
		if random[i+2] == random[i]+16 {
			followers++
		}
	}
	assert.Less(t, followers, 6, "a shuffle has about one block that follows its neighbour")
}

func TestBadFlashbenchOptionsNameTheirRange(t *testing.T) {
	for options, want := range map[string]string{
		":units=0":     `"units=0" must be a whole number from 1 to 1024`,
		":stride":      "from 1 to 1024",
		":bs=0":        "a multiple of 512 from 512 to 64MiB",
		":unit=1G":     "to 64MiB",
		":offset=100":  "from 0 to 4TiB",
		":bs=8M":       "blocks of 8MiB must divide the unit, 4MiB",
		":bs=4k:bs=8k": "bs is given twice",
		":random=no":   "is not one of units=N",
		":":            "is not one of units=N",
	} {
		_, err := ParseFlashbench("flashbench" + options)
		assert.ErrorContains(t, err, want)
	}
	f, err := ParseFlashbench("flashbench")
	require.NoError(t, err)
	_, err = f.Open(Spec{}, 116<<11)
	assert.NoError(t, err)
	_, err = f.Open(Spec{}, 116<<11-1)
	assert.ErrorContains(t, err, "ends at 116MiB")
	_, err = f.Open(Spec{Size: 1 << 20}, 1<<21)
	assert.ErrorContains(t, err, "do not apply")
}
