package run

import (
	"math/rand/v2"
	"testing"

	"github.com/HdrHistogram/hdrhistogram-go"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
)

func TestLatenciesFallInTheBinsOfTheHistogram(t *testing.T) {
	var got latencies
	want := hdrhistogram.New(1, longestLatency, 3)
	random := rand.New(rand.NewPCG(1, 2))
	for bit := range 63 {
		edge := int64(1) << bit
		for _, n := range []int64{edge - 1, edge, edge + 1, random.Int64N(edge), random.Int64N(edge)} {
			got.record(media.Time(n))
			require.NoError(t, want.RecordValue(min(n, longestLatency)))
		}
	}
	require.True(t, want.Equals(got.histogram()))
}
