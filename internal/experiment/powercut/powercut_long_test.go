//go:build long

package powercut

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestFlashKeepsItsPromisesInEveryPhase(t *testing.T) {
	for _, name := range []string{"p120-4g", "hermes-d-4g"} {
		c := campaign(t, name, 400, faulty...)
		c.Again = 1
		r := carryOut(t, c)
		assert.Empty(t, r.Examples, name)
		assert.Equal(t, [2]int{800, 400}, [2]int{r.Cuts, r.CutsInRecovery})
		assert.Positive(t, r.TornErases)
		assert.Positive(t, r.RetiredBlocks)
		assert.Equal(t, name == "hermes-d-4g", r.Unflushed.Cuts > 0, "only a volatile cache loses completed writes")
		for _, phase := range []string{"host", "collection", "levelling", "journal"} {
			assert.Positive(t, r.Where[phase], phase)
		}
	}
}

func TestModernDrivesKeepTheirPromisesWhileFolding(t *testing.T) {
	for _, name := range []string{"tlc-250g", "qlc-1t"} {
		c := campaign(t, name, 150, "ftl.slc_cache=256KiB")
		c.Again = 1
		r := carryOut(t, c)
		assert.Empty(t, r.Examples, name)
		assert.Equal(t, 300, r.Cuts, name)
		for _, phase := range []string{"host", "folding", "collection", "journal"} {
			assert.Positive(t, r.Where[phase], "%s: %s", name, phase)
		}
	}
}

func TestEveryKindOfCellAndCacheKeepsItsPromises(t *testing.T) {
	inSmallSteps := []string{"ftl.gc_step=16KiB", "ftl.checkpoint_step=4KiB", "ftl.erase_suspend=true", "ftl.spare=250%"}
	for _, settings := range [][]string{
		{"nand.cell=tlc"},
		{"nand.cell=qlc", "ftl.slc_cache=256KiB", "ftl.slc_dynamic=1MiB"},
	} {
		for _, inARow := range []bool{false, true} {
			c := campaign(t, "hermes-d-4g", 100, slices.Concat(faulty, inSmallSteps, settings, []string{"nand.failure_rate=0.1%"})...)
			c.Again = 1
			c.InARow = inARow
			r := carryOut(t, c)
			assert.Empty(t, r.Examples, settings)
			assert.Equal(t, c.Profile.HasSLCCache(), r.Where["folding"] > 0, settings)
		}
	}
}

func TestLargePagesAndCoarseMapsSurviveManyCuts(t *testing.T) { cutLargePagesAndCoarseMaps(t, 150) }

func TestDisksSurviveEveryPointOfALongerWorkload(t *testing.T) { cutDisksEverywhere(t, 3<<20) }

func TestOneDriveSurvivesHundredsOfCuts(t *testing.T) { cutOneDriveInARow(t, 400) }

func TestEveryKindOfBadDriveIsCaught(t *testing.T) {
	catchAndReplay(t, 100,
		[2]string{"hermes-d-4g", "cache.ignore_flush=true"}, [2]string{"hermes-d-4g", "ftl.protect_pairs=false"},
		[2]string{"djsa-210", "cache.ignore_flush=true"}, [2]string{"p120-4g", "ftl.buffer_pages=16"})
}

func TestOneSeedGivesOneResultOfManyCuts(t *testing.T) { repeatACampaign(t, 60) }

func TestBothChecksGiveOneResultOfManyCuts(t *testing.T) { compareChecks(t, 60) }

func TestWhatManySurveysSkipWouldPass(t *testing.T) { holdSurveysAgainstReads(t, 300) }
