package workload_test

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func TestFillGivesWhatNextWould(t *testing.T) {
	for _, spec := range []workload.Spec{
		{RW: "randread"}, {RW: "randwrite", Offset: 1 << 20}, {RW: "randwrite", Fsync: 3}, {RW: "randrw", ReadPercent: 50},
		{RW: "randtrim", Distribution: "zipf:1.2"}, {RW: "write"},
	} {
		spec.BlockSize, spec.IOSize = 4096, 100*4096+512
		filled, err := workload.New(spec, 1<<20, 1)
		require.NoError(t, err)
		plain, err := workload.New(spec, 1<<20, 1)
		require.NoError(t, err)

		var want workload.Request
		batch := make([]workload.Request, 10)
		for err == nil {
			var n int
			n, err = workload.Fill(filled, batch)
			for _, got := range batch[:n] {
				require.NoError(t, plain.Next(&want))
				require.Equal(t, want, got)
			}
			require.Equal(t, plain.Progress(), filled.Progress())
		}
		require.ErrorIs(t, err, io.EOF)
		require.ErrorIs(t, plain.Next(&want), io.EOF)
	}
}
