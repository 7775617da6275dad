//go:build long

package ssdsim_test

import "testing"

func TestKillingTheProcessOftenLosesNoFlushedSector(t *testing.T) { killAgainAndAgain(t, 80) }

func TestADriveInAnImageDoesForLongWhatOneInMemoryDoes(t *testing.T) { imageAgainstMemory(t, 4000) }
