//go:build long

package ftl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

func TestATornCommitIsNeverAppendedTo(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.save(0, 1, 2)
	r.everyCut(func() { r.trimming(1) }, func(cut *rig) {
		cut.everyCut(func() {
			require.NoError(t, cut.mount())
			require.NoError(t, cut.check())
			cut.trimming(1)
		}, survives)
	})
}

func TestACutLosesNothingUnderAnyPlacement(t *testing.T) {
	t.Parallel()
	for name, options := range map[string][]option{
		"hot and cold":        {hotCold},
		"one stream on SLC":   {oneStream(), slc},
		"random, large pages": {atRandom(3), largePages},
	} {
		t.Run(name, func(t *testing.T) {
			r := collecting(t, options...)
			before := r.counters.GCPrograms
			r.everyCut(func() {
				for r.counters.GCPrograms < before+12 {
					r.churn(0, 6)
				}
			}, survives)
		})
	}
}

// The chip is as small as the layout accepts, so that the streams are always short of blocks.
func TestNoPlacementRunsTheDriveOutOfBlocks(t *testing.T) {
	t.Parallel()
	for _, options := range [][]option{{atRandom(16)}, {atRandom(16), largePages}, {hotCold}, {oneStream()}} {
		r := newRig(t, append(options, smallest)...)
		r.fill()
		for range 300 {
			r.churn(0, 1+r.random.IntN(20))
		}
		require.NoError(t, r.reboot().check())
	}
}

func TestThePatrolSavesFadingData(t *testing.T) {
	t.Parallel()
	const month = 30 * 24 * time.Hour
	for _, patrol := range []media.Time{0, month} {
		r := tended(t, nand.Faults{RetentionErrors: 3, Temperature: 30}, 0.75, 0, patrol) // a year adds about 11 errors to a sector
		r.idle(200 * month)
		twin, err := r.remount()
		if patrol == 0 {
			if err == nil {
				err = twin.read(0)
			}
			assert.Error(t, err)
			continue
		}
		require.NoError(t, err)
		twin.verify()
		assert.Less(t, r.counters.Scrubs, uint64(200*testChunks/16/2), "not every corrected bit is a reason")
	}
}
