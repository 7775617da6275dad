//go:build long

package powercut

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheLogBlockFirmwareKeepsItsPromisesInEveryPhase(t *testing.T) {
	settings := slices.Concat(faulty, []string{"ftl.kind=hybrid", "nand.failure_rate=0.05%"})
	for _, name := range []string{"p120-4g", "hermes-d-4g", "microsd-4g"} {
		for _, inARow := range []bool{false, true} {
			c := campaign(t, name, 150, settings...)
			c.Again = 1
			c.InARow = inARow
			r := carryOut(t, c)
			assert.Empty(t, r.Examples, name)
			assert.Positive(t, r.CutsInRecovery, name)
			for _, phase := range []string{"host", "collection", "journal"} {
				assert.Positive(t, r.Where[phase], "%s: %s", name, phase)
			}
		}
	}
}

func TestACardWithoutBackupsIsCaught(t *testing.T) {
	catchAndReplay(t, 100, [2]string{"microsd-4g", "ftl.protect_pairs=false"})
}
