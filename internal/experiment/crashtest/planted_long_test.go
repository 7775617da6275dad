//go:build linux && long

package crashtest_test

import (
	"fmt"
	"testing"
)

func TestEveryPlantedBugIsFoundOverFiveSeeds(t *testing.T) {
	for number, p := range programs {
		for seed := uint64(1); seed <= 5; seed++ {
			t.Run(fmt.Sprint(p.name, "/", seed), func(t *testing.T) { findPlantedBug(t, number, seed) })
		}
	}
}
