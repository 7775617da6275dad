package ftl

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

func TestEraseCountsSurviveCuts(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for range 200 {
		r.churn(0, 30)
		var err error
		r, err = r.remount()
		require.NoError(t, err)
	}
	var known, truth float64
	for b, n := range r.wear.leveler.Counts() {
		known, truth = known+float64(n), truth+float64(r.raw.Chip.Erases(r.Physical(nand.Block(b))))
	}
	assert.InEpsilon(t, truth, known, 0.1)
}

func TestOutOfSparesTheDriveIsReadOnlyForGoodAndKeepsItsData(t *testing.T) {
	t.Parallel()
	r := newRig(t, faults(nand.Faults{FailureRate: 0.02, FactoryBad: 0.02}))
	for r.write(r.random.IntN(testChunks)) == nil {
		require.Less(t, r.now, time.Hour)
	}
	assert.NoError(t, r.flush())
	r, err := r.remount()
	require.NoError(t, err)
	assert.ErrorIs(t, r.write(0), media.ErrReadOnly)
	r.verify()
}

// tended returns a full drive whose firmware takes so much care of its data.
func tended(t *testing.T, f nand.Faults, scrubAt float64, readLimit int, patrol media.Time) *rig {
	r := newRig(t, faults(f), func(_ *nand.Config, cfg *Config) {
		cfg.ScrubAt = scrubAt
		cfg.ReadLimit = readLimit
		cfg.Patrol = patrol
	})
	r.fill()
	return r
}

func TestMuchReadDataMovesBeforeItIsDisturbed(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		scrubAt   float64
		readLimit int
		survives  bool
	}{{0, 0, false}, {0.75, 0, true}, {0, 1000, true}} {
		r := tended(t, nand.Faults{DisturbErrors: 30}, c.scrubAt, c.readLimit, 0)
		var err error
		for i := 0; i < 20000 && err == nil; i++ {
			err = r.do(media.Request{Op: media.Read, Sectors: 1}).Err
		}
		assert.Equal(t, c.survives, err == nil, "%+v", c)
		assert.Equal(t, c.survives, r.counters.Scrubs > 0, "%+v", c)
		assert.True(t, c.survives || r.counters.Retries > 100, "retries put the loss off")
	}
}

func TestFormatRefusesAUsedChip(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	_, _, err := Format(r.raw.Chip, r.cfg, r.now)
	assert.ErrorContains(t, err, "the chip is not new")
}
