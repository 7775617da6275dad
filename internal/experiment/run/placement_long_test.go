//go:build long

package run_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/experiment/run"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

// The figures are those of SepBIT's simulator (Wang et al., FAST 2022) on the same law, at an effective spare of 0.176.
// It has no metadata and no padding, so only the programs of data are compared.
func TestPlacementsAmplifyAsInAPeerSimulator(t *testing.T) {
	oneStream := ftl.Placement{Streams: 1, New: func(int) func(ftl.Write) int { return func(ftl.Write) int { return 0 } }}
	for _, c := range []struct {
		placement  ftl.Placement
		peer, most float64
	}{{oneStream, 4.85, 5}, {ftl.Placement{}, 3.72, 3.5}, {ftl.HotCold(), 2.79, 2.9}} {
		p, err := profile.LoadCustom("hermes-d-4g", profile.Custom{Placement: c.placement}, "capacity=512MiB", "ftl.spare=0.24")
		require.NoError(t, err)
		zipf := workload.Spec{RW: "randwrite", BlockSize: 4096, Distribution: "zipf:1.0", IOSize: 5 << 30}
		job := run.Job{Profile: p, Workload: run.Workload{Spec: zipf}, Precondition: run.Filled, Seed: 1}
		r, err := job.Run(t.Context())
		require.NoError(t, err)

		f := r.Flash
		t.Logf("%d streams: %.2f at an effective spare of %.3f", c.placement.Streams, f.WriteAmplification, f.EffectiveSpare)
		assert.InEpsilon(t, c.peer, 1+float64(f.GCPrograms)/float64(f.HostPrograms), 0.1)
		assert.Less(t, f.WriteAmplification, c.most)
	}
}
