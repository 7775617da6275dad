package trace

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/media"
)

func TestDescribeCountsWhatTheFileSays(t *testing.T) {
	i, err := Describe(t.Context(), save(t, "0,0,8192,w,2.0\n0,8,100,r,1.0\n1,1,512,r,3.0\n"), Options{})
	require.NoError(t, err)
	assert.Equal(t, Totals{2, 1, 612, 8192}, i.Totals)
	assert.Equal(t, Alignment{1, 1, 1}, i.Alignment)
	assert.Equal(t, []SizeClass{{512, Totals{Reads: 2, BytesRead: 612}}, {8192, Totals{Writes: 1, BytesWritten: 8192}}}, i.Sizes)
	assert.Equal(t, Footprint{Bytes: 12288, WrittenBytes: 8192, Skew: []Skew{}, SampledOneIn: 1}, i.Footprint)
	assert.Equal(t, []DeviceInfo{{"0", 8192, Totals{1, 1, 100, 8192}}, {"1", 1024, Totals{Reads: 1, BytesRead: 512}}}, i.PerDevice)
	assert.Equal(t, 2.0, i.Seconds)
	assert.Equal(t, 4096.0*86400, i.BytesWrittenPerDay)
	assert.EqualValues(t, 1, i.BackwardTimes)
}

func TestSampledFootprintIsClose(t *testing.T) {
	const blocks = 2_000_000
	s, r := blockSample{blocks: map[uint64]blockUse{}}, detmath.NewRand(1, "hot")
	for block := range uint64(blocks) { // half of the accesses go to three blocks
		s.add(0, &record{op: media.Write, offset: block * blockBytes, size: blockBytes})
		s.add(0, &record{offset: r.Below(3) * blockBytes, size: 1})
	}
	f := s.footprint()
	assert.True(t, f.Estimated)
	assert.LessOrEqual(t, len(s.blocks), maxSampledBlocks)
	assert.InEpsilon(t, blocks*blockBytes, f.Bytes, 0.01)
	assert.InDelta(t, 0.505, f.Skew[0].Share, 0.01)
	assert.InDelta(t, 0.6, f.Skew[2].Share, 0.01)
}
