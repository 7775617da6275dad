package endure

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

func TestAnIteratorFitsAScaledDownDriveAsATraceDoes(t *testing.T) {
	const writes, stride, length = 16, 12 << 20, 16 << 10
	text := []byte("fio version 2 iolog\n")
	for i := range writes {
		text = fmt.Appendf(text, "f write %d %d\n", i*stride, length)
	}
	path := filepath.Join(t.TempDir(), "spread.log")
	require.NoError(t, os.WriteFile(path, text, 0o600))
	requests := func(yield func(workload.Request, error) bool) {
		for i := range media.LBA(writes) {
			if !yield(workload.Request{Op: media.Write, LBA: i * stride / media.SectorSize, Sectors: length / media.SectorSize}, nil) {
				return
			}
		}
	}

	s := study(t, "p120-4g", uniform, "capacity=256MiB", "nand.rated_cycles=20")
	s.effort = 0.005
	s.Workload = run.Workload{Trace: path}
	want := answer(t, s)
	require.Less(t, want.Method.SimulatedBytes, int64((writes-1)*stride), "some writes lie beyond the smaller drive")

	s.Workload = run.Workload{Requests: run.NewIterator(requests)}
	got := answer(t, s)
	got.Workload = want.Workload
	assert.Equal(t, want, got)
}
