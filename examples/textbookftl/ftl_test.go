package textbookftl

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/bench"
	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/media"
)

const (
	slc = "p120-4g"
	mlc = "hermes-d-4g"
)

func small(name string, factory firmware.Factory) bench.Drive {
	settings := map[string]string{"capacity": "4MiB", "ftl.trim": "true", "nand.rated_cycles": "40"}
	return bench.Drive{Name: name, Settings: settings, Firmware: factory}
}

// ignoringPairs plants a bug: it takes a page for safe once the next has been begun, as is right only on SLC.
func ignoringPairs(flash *firmware.Flash, sectors media.LBA) firmware.FTL {
	f := New(flash, sectors).(*ftl)
	f.lag = 1
	return f
}

func TestTheCampaignFindsThePlantedBugAndPassesTheMendedVersion(t *testing.T) {
	options := bench.PowerCutOptions{Cuts: 60}
	r, err := bench.PowerCuts(t.Context(), small(mlc, ignoringPairs), bench.Workload{}, options)
	require.NoError(t, err)
	require.True(t, r.Failed())
	t.Log(r.Examples[0].Detail)

	for _, name := range []string{slc, mlc} {
		r, err = bench.PowerCuts(t.Context(), small(name, New), bench.Workload{}, options)
		require.NoError(t, err)
		assert.Empty(t, r.Examples, name)
		assert.Equal(t, r.Cuts, r.WholeChecks, "only reading can tell what a program's own firmware holds")
	}
}

func TestItReadsBackWhatWasWritten(t *testing.T) {
	load := bench.Workload{Pattern: "randrw", BlockSize: 1536, IOSize: 8 << 20}
	r, err := bench.Run(t.Context(), small(mlc, New), load, bench.RunOptions{Verify: true})
	require.NoError(t, err)
	assert.False(t, r.Failed())
	assert.Positive(t, r.Verify.Sectors)
	assert.Positive(t, r.Flash.GCPrograms)
}

// Sequential writes leave nothing to relocate, so each cycle of a block takes all its pages but the padding.
func TestItsLifeIsWhatItsBlocksCanTake(t *testing.T) {
	load := bench.Workload{Pattern: "write", BlockSize: 64 << 10}
	drive := small(mlc, New)
	drive.Settings["ftl.spare"] = "100%"
	r, err := bench.Endure(t.Context(), drive, load, bench.EndureOptions{FirstLimit: true})
	require.NoError(t, err)
	f := r.Flash
	dataPages := f.PagesPerBlock - 4
	want := float64((f.Blocks-f.BadBlocks)*dataPages*f.PageSize*f.RatedCycles) / 1e12
	assert.InEpsilon(t, want, r.TBW, 0.08)
	assert.InEpsilon(t, float64(f.PagesPerBlock)/float64(dataPages), f.WriteAmplification, 0.01)
}
