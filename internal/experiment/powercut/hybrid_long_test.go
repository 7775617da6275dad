//go:build long

package powercut

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func TestTheLogBlockFirmwareKeepsItsPromisesInEveryPhase(t *testing.T) {
	settings := slices.Concat(faulty, []string{"ftl.kind=hybrid", "nand.failure_rate=0.05%"})
	for _, name := range []string{"p120-4g", "hermes-d-4g", "microsd-4g"} {
		for _, inARow := range []bool{false, true} {
			c := campaign(t, name, 150, settings...)
			c.Again = 1
			c.InARow = inARow
			r := carryOut(t, c)
			assert.Empty(t, r.Examples, name)
			assert.Positive(t, r.CutsInRecovery, name)
			for _, phase := range []string{"host", "collection", "journal"} {
				assert.Positive(t, r.Where[phase], "%s: %s", name, phase)
			}
		}
	}
}

func TestACardWithoutBackupsIsCaught(t *testing.T) {
	catchAndReplay(t, 100, [2]string{"microsd-4g", "ftl.protect_pairs=false"})
}

// A mount reads and merges each open log, so it is longest when they are all nearly full.
func TestTheLargestLogBlockP120IsReadyWithinASecond(t *testing.T) {
	p, err := profile.Load("p120-32g", "ftl.kind=hybrid")
	require.NoError(t, err)
	d, err := drive.New(p, drive.Options{Seed: 1, Interruptible: true})
	require.NoError(t, err)
	pattern, err := workload.ParseFlashbench("flashbench:units=4:unit=512k:bs=4k:random")
	require.NoError(t, err)
	source, err := pattern.Open(workload.Spec{IOSize: 15*pattern.PassBytes() - pattern.Units*pattern.BlockSize}, d.Sectors())
	require.NoError(t, err)
	pump := run.Pump{Drive: d, Source: source, Depth: 1}
	require.NoError(t, pump.Run(t.Context()))

	d.PowerCut()
	off, copies := d.Now(), d.Flash.Counters.GCPrograms
	require.NoError(t, d.PowerOn())
	t.Logf("ready after %v", d.Now()-off)
	assert.Less(t, d.Now()-off, time.Second)
	assert.GreaterOrEqual(t, int64(d.Flash.Counters.GCPrograms-copies), pattern.PassBytes()/pattern.BlockSize)
}
