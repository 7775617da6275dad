//go:build long

package endure

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func TestALifeHasTheAmplificationOfALongRunAtItsPace(t *testing.T) {
	const ring = 4096
	for _, c := range []struct {
		name, drive string
		seconds     float64
		sector      func(i int) int
		least       float64 // flat out, the buffer would merge them
	}{
		{"appends", "hermes-d-4g", 1, func(i int) int { return i % ring }, 8},
		{"one sector", "hermes-d-4g", 1, func(int) int { return 100 }, 8},
		{"commits in the pauses", "hermes-d-4g", 600, func(i int) int { return i % ring }, 30},
		{"pauses that are cut short", "hermes-d-4g", 10_000, func(i int) int { return i % ring }, 60},
		{"a cache", "tlc-250g", 1, func(i int) int { return i % ring }, 8},
		{"log blocks", "microsd-4g", 1, func(i int) int { return i % ring }, 8},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := study(t, c.drive, workload.Spec{}, "capacity=4MiB", "nand.rated_cycles=200")
			s.effort = 0.05
			s.Workload = timedTrace(t, ring, 512, c.seconds, c.sector)
			r := answer(t, s)
			assert.True(t, r.Method.Paced)
			assert.Greater(t, r.Flash.WriteAmplification, c.least)
			wholeLife := timedTrace(t, int(r.TBW*1e12/512), 512, c.seconds, c.sector)
			assert.InEpsilon(t, amplificationOfRun(t, s, wholeLife), r.Flash.WriteAmplification, 0.03)
		})
	}
}

func TestBootsCostWhatPowerCyclesDo(t *testing.T) {
	s := study(t, "hermes-d-4g", workload.Spec{RW: "write", BlockSize: 64 << 10}, "capacity=4MiB", "nand.rated_cycles=30")
	s.BootsPerDay = 1
	_, err := s.Run(t.Context())
	require.ErrorContains(t, err, "--boots-per-day needs a rate")

	s.BytesPerDay = 1 << 20
	ownPagesADay := func(boots float64) float64 {
		s.BootsPerDay = boots
		r := answer(t, s)
		return float64(r.Flash.MetadataPrograms+r.Flash.PaddingPrograms) / (r.Years * daysPerYear)
	}
	none := ownPagesADay(0)
	assert.InDelta(t, 12, (ownPagesADay(20)-none)/20, 6, "the pages of one boot")
	assert.InDelta(t, 12, (ownPagesADay(100)-none)/100, 6, "with several between two writes")
}
