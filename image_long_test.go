//go:build long

package ssdsim_test

import "testing"

func TestKillingTheProcessOftenLosesNoFlushedSector(t *testing.T) { killAgainAndAgain(t, 80) }
