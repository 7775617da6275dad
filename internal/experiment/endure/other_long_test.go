//go:build long

package endure

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// evenLife is the terabytes after which every block would be at its rating, if a run at full size went on with even wear.
func evenLife(t *testing.T, p *profile.Profile, w run.Workload, bytes int64) float64 {
	t.Helper()
	w.Spec.IOSize = bytes
	job := run.Job{Profile: p, Workload: w, Precondition: run.Filled, Seed: 1}
	r, err := job.Run(t.Context())
	require.NoError(t, err)
	erases := float64(p.NAND.RatedCycles) * float64(r.Flash.Blocks-r.Flash.ReserveBlocks)
	return erases / float64(r.Flash.Erases) * float64(r.Host.BytesWritten) / 1e12
}

func TestTheRoughLifeIsNearThatOfEvenWear(t *testing.T) {
	for _, name := range []string{"p120-4g", "hermes-d-32g"} {
		for _, c := range []struct {
			run.Workload
			bytes int64 // enough for a thousand merges
		}{
			{run.Workload{Spec: uniform}, 16 << 20}, {preset("database"), 32 << 20}, {preset("system"), 128 << 20},
			{run.Workload{Named: "flashbench:units=8"}, 512 << 20},
		} {
			s := study(t, name, uniform)
			s.Workload = c.Workload
			life, err := s.RunRoughly(t.Context(), profile.Hybrid)
			require.NoError(t, err)

			hybrid, err := s.Profile.WithKind(profile.Hybrid)
			require.NoError(t, err)
			even := evenLife(t, hybrid, c.Workload, c.bytes)
			t.Logf("%s%s: %.3g TB, %.2f of even wear's, for %d programs", name, c.Flags(), life.TBW, life.TBW/even, life.Method.SimulatedPrograms)
			assert.InEpsilon(t, even, life.TBW, 0.15, "%s%s", name, c.Flags())
		}
	}
}

func TestAcceleratedLogBlockLivesAreNearExactOnes(t *testing.T) {
	const hybrid = "ftl.kind=hybrid capacity=256MiB nand.rated_cycles=400 ftl.wear_gap=16"
	holdToExact(t, []scenario{
		{"uniform", "p120-4g", hybrid, run.Workload{Spec: uniform}, 0, 0.3, 0},
		{"database", "p120-4g", hybrid, preset("database"), 0, 0.3, 0},
		{"jesd219", "hermes-d-4g", hybrid, preset("jesd219"), 0, 0.3, 0},
	})
}
