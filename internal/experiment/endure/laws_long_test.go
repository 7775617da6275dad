//go:build long

package endure

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// widestGap runs a life with 90 % static data, and returns the most that the chip's most worn block
// was ahead of the leveller's mean. That leaves out the reserve, whose idle spares it cannot wear.
func widestGap(t *testing.T, settings ...string) float64 {
	t.Helper()
	s := study(t, "hermes-d-4g", uniform, settings...)
	s.StaticShare = 0.9
	s.Exact = true
	l := life{Study: &s, plan: planOf(t, &s), seed: s.Seed}
	var widest float64
	l.progress = func(phase string, _ float64) {
		if phase != "ageing" {
			return
		}
		levelled := run.SpreadOf(l.ssd().FTL.Status().EraseCounts)
		most := slices.Max(l.ssd().EraseCounts())
		gap := float64(most) - levelled.Mean
		widest = max(widest, gap)
		if widest < 250 && most < 300 {
			assert.LessOrEqual(t, levelled.Min, uint32(1), "no static block has moved yet")
		}
	}
	require.NoError(t, l.run(t.Context()))
	return widest
}

func TestStaticLevellingBeginsAtItsGapAndHoldsIt(t *testing.T) {
	t.Parallel()
	assert.InDelta(t, 270, widestGap(t, "capacity=32MiB", "nand.rated_cycles=800"), 20)
}

func TestStaticLevellingHoldsItsGapForAWholeLife(t *testing.T) {
	t.Parallel()
	assert.InDelta(t, 270, widestGap(t, "capacity=32MiB"), 20)
}

func TestStaticLevellingPaysWithStaticDataAndIsFreeWithout(t *testing.T) {
	t.Parallel()
	tbw := func(mode string, static float64) float64 {
		s := study(t, "hermes-d-4g", uniform, "capacity=32MiB", "nand.rated_cycles=750", "ftl.wear_gap=64", "ftl.wear_leveling="+mode)
		s.StaticShare = static
		return answer(t, s).TBW
	}
	assert.Greater(t, tbw("static", 0.9), 3*tbw("dynamic", 0.9))
	assert.Greater(t, tbw("static", 0), 0.98*tbw("dynamic", 0))
}

func TestTheLawsHold(t *testing.T) {
	t.Parallel()
	tbw := func(spec workload.Spec, celsius float64, settings ...string) float64 {
		base := []string{"capacity=64MiB", "ftl.spare=30%", "nand.rated_cycles=100", "ftl.wear_gap=8", fmt.Sprint("nand.temperature=", celsius)}
		s := study(t, "hermes-d-4g", spec, append(base, settings...)...)
		s.StorageTemperature = celsius - 10
		return answer(t, s).TBW
	}
	flushing := func(every int) workload.Spec {
		spec := uniform
		spec.Fsync = every
		return spec
	}
	usual := tbw(uniform, 40)
	assert.InEpsilon(t, 2*tbw(sequential, 40), tbw(sequential, 40, "capacity=128MiB"), 0.05)
	assert.IsIncreasing(t, []float64{tbw(uniform, 40, "ftl.spare=25%"), usual, tbw(uniform, 40, "ftl.spare=50%")})
	assert.IsIncreasing(t, []float64{tbw(flushing(1), 40), tbw(flushing(16), 40), usual})
	assert.IsNonDecreasing(t, []float64{tbw(uniform, 70), tbw(uniform, 55), usual, tbw(uniform, 25)})
	assert.Less(t, tbw(uniform, 55), 0.6*usual)
}

// Most of this workload's cold blocks hold little more than collection's victims do.
func TestLevellingDrivesNoBlockFarAheadOfTheRest(t *testing.T) {
	t.Parallel()
	c := scenario{drive: "hermes-d-4g", settings: "capacity=384MiB nand.rated_cycles=200 ftl.wear_gap=16", workload: preset("jesd219")}
	s := c.study(t)
	s.Exact = true
	wear := answer(t, s).Flash.EraseCount
	assert.Less(t, float64(wear.Max)-wear.Mean, 1.5*16)
}

func TestALongerLifeResumesToTheSameAnswer(t *testing.T) {
	t.Parallel()
	r := interruptAndResume(t, 2, "capacity=8MiB", "nand.rated_cycles=400")
	assert.Len(t, r.Seeds, 2)
}
