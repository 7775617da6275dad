//go:build long

package powercut

import (
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// A mount is longest when the journal is full, which is during a checkpoint that is written whole.
// Sequential writes leave the longest tail, and random ones the fullest commits.
func TestTheLargestP120IsReadyWithinASecondOfItsWorstCut(t *testing.T) {
	p, err := profile.Load("p120-32g", "ftl.checkpoint_step=0")
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Seed: 1, Interruptible: true})
	require.NoError(t, err)
	_, err = run.Precondition(t.Context(), d, run.Filled, nil)
	require.NoError(t, err)
	for _, spec := range []workload.Spec{{RW: "write", BlockSize: 128 << 10}, {RW: "randwrite", BlockSize: 4096}} {
		source, err := workload.New(spec, p.ATA.Sectors, 1)
		require.NoError(t, err)
		checkpoints, last := 0, ftl.Serving
		d.Watcher = func(_ media.Activity, start, _ media.Time) {
			if d.Host == nil {
				return
			}
			phase := d.Flash.FTL.Phase()
			if phase == ftl.Checkpointing && last != phase {
				if checkpoints++; checkpoints == 2 {
					d.CutAt(start)
				}
			}
			last = phase
		}
		d.Watch()
		pump := run.Pump{Drive: d, Source: source, Depth: 1}
		require.True(t, errors.Is(pump.Run(t.Context()), drive.ErrPowerLost))
		off := d.Now()
		require.NoError(t, d.PowerOn())
		t.Logf("%s: cut at %v, ready after %v", spec.RW, off, d.Now()-off)
		assert.Less(t, d.Now()-off, time.Second)
	}
}
