package run

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ssdsim/ssdsim/internal/input/workload"
)

func TestEffectiveSpareIsThatOfSteadyStateInEveryState(t *testing.T) {
	for _, name := range []string{"hermes-d-4g", "p120-2g"} {
		spareAfter := func(state, rw string, bytes int64) *Flash {
			j := job(t, name, workload.Spec{RW: rw, BlockSize: 4096, IOSize: bytes}, "capacity=64MiB", "ftl.spare=28%", "ftl.trim=true")
			j.Precondition = state
			return measure(t, j).Flash
		}
		steady := spareAfter(Steady, "randwrite", 16<<20)
		userBlocks := float64(64<<20) / float64(steady.PageSize*steady.PagesPerBlock)
		dataBlocks := float64(steady.Blocks-steady.ReserveBlocks-steady.MetadataBlocks) - steady.MeanFreeBlocks
		assert.InEpsilon(t, dataBlocks/userBlocks-1, steady.EffectiveSpare, 1e-9, "%s: it is measured while collection runs", name)

		for state, f := range map[string]*Flash{
			"empty":                  spareAfter(Empty, "read", 4096),
			"barely written":         spareAfter(Empty, "randwrite", 1<<20),
			"collecting only lately": spareAfter(Empty, "randwrite", 128<<20),
			"filled":                 spareAfter(Filled, "read", 4096),
			"trimmed":                spareAfter(Steady, "trim", 32<<20),
		} {
			assert.InDelta(t, steady.EffectiveSpare, f.EffectiveSpare, 1/userBlocks, "%s, %s", name, state)
		}
	}
}
