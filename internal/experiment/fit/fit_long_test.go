//go:build long

package fit_test

import (
	"testing"

	"github.com/ssdsim/ssdsim/internal/experiment/fit"
)

func TestTheRatesOfVeryDifferentDrivesHold(t *testing.T) {
	for name, sheet := range map[string]fit.Sheet{
		"TLC":          {Capacity: 120e9, Cell: "tlc", SeqRead: 540, SeqWrite: 500, RandRead: 80_000, RandWrite: 70_000},
		"small TLC":    {Capacity: 32e9, Cell: "tlc", SeqRead: 250, SeqWrite: 125, RandRead: 11_000, RandWrite: 13_000},
		"QLC":          {Capacity: 64e9, Cell: "qlc", SeqRead: 400, SeqWrite: 250, RandRead: 30_000, RandWrite: 40_000},
		"SLC on SATA":  {Capacity: 8e9, Cell: "slc", Interface: "sata2", SeqRead: 250, SeqWrite: 170, RandRead: 35_000, RandWrite: 3300},
		"MLC card":     {Capacity: 8e9, SeqRead: 20, SeqWrite: 10, RandRead: 1200, RandWrite: 20},
		"TLC card":     {Capacity: 16e9, Cell: "tlc", Interface: "pata", SeqRead: 80, SeqWrite: 20, RandRead: 1500, RandWrite: 40},
		"CompactFlash": {Capacity: 2e9, Cell: "slc", Interface: "pata", SeqRead: 40, SeqWrite: 30, RandRead: 2800, RandWrite: 45},
	} {
		t.Run(name, func(t *testing.T) { assertRatesHold(t, sheet) })
	}
}
