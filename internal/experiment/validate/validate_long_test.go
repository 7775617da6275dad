//go:build long

package validate

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
)

func TestTheMicroSDPredictsItsOtherRows(t *testing.T) {
	samples.Path(t, "measured/flashbench.csv")
	misses := func(settings ...string) (predicted int) {
		result, err := Run(t.Context(), []Subject{{Name: "microsd-4g", Settings: settings, Seed: 1}}, nil)
		require.NoError(t, err)
		require.Len(t, result.Rows, 43)
		assert.Empty(t, result.Notes)
		for _, row := range result.Rows {
			if row.Kind == Predicted && !row.OK {
				predicted++
			}
		}
		return predicted
	}
	assert.Zero(t, misses())
	assert.Greater(t, misses("ftl.open_units=2"), 6, "most of the 12 rows with three open units")
}

func TestTheCliffFollowsTheCacheAndTheCells(t *testing.T) {
	const size, rate = "writes until the SLC cache is full", "sequential write after the SLC cache"
	assert.True(t, measureOne(t, "qlc-1t", size).OK)
	assert.True(t, measureOne(t, "qlc-1t", rate).OK)
	assert.False(t, measureOne(t, "qlc-1t", size, "ftl.slc_dynamic=0").OK)
	assert.False(t, measureOne(t, "qlc-1t", rate, "nand.program_time=2ms").OK)
}

func TestTheHybridLifeFollowsTheRating(t *testing.T) {
	const figure = "life under sequential writes, hybrid"
	assert.True(t, measureOne(t, "p120-8g", figure).OK)
	assert.False(t, measureOne(t, "p120-8g", figure, "nand.rated_cycles=50000").OK)
}
