//go:build long

package ssdsim_test

import "testing"

func TestPlantedBugsOverFiveSeeds(t *testing.T) { findPlantedBugs(t, 5) }
