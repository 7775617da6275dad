package run

import (
	"io"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func TestPrefetchingChangesNoRequest(t *testing.T) {
	d, err := drive.New(job(t, "hermes-d-4g", workload.Spec{}, "capacity=4MiB").Profile, drive.Options{})
	require.NoError(t, err)
	for _, wrap := range []func(workload.Source, *drive.Drive) workload.Source{WithPrefetch, Prefetching} {
		for requests := int64(1); requests < 10*batchLookAhead; requests++ {
			spec := workload.Spec{RW: "randread", BlockSize: 4096, IOSize: requests * 4096}
			plain, err := workload.New(spec, d.Sectors(), 1)
			require.NoError(t, err)
			source := wrap(new(*plain), d)

			var want, got workload.Request
			for plain.Next(&want) == nil {
				require.NoError(t, source.Next(&got))
				require.Equal(t, want, got)
			}
			require.ErrorIs(t, source.Next(&got), io.EOF)
		}
	}
}
