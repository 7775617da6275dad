package badblock_test

import (
	"fmt"
	"log"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/nand"
)

func Example() {
	chip, err := nand.New(nand.Config{
		Geometry: nand.Geometry{Channels: 1, Dies: 1, Planes: 1, Blocks: 100, PagesPerBlock: 16, PageSize: 4096},
		Timing:   nand.Timing{ReadTime: 25e3, ProgramTime: 200e3, EraseTime: 2e6, ChannelRate: 40e6},
		Faults:   nand.Faults{RatedCycles: 100_000, FactoryBad: 0.02},
	})
	if err != nil {
		log.Fatal(err)
	}
	table, _, err := badblock.Scan(chip, 10, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Usable(), "usable blocks and", table.Spares(), "spares")

	// Block 0 has failed a program. Once its data is in a spare, that takes its place.
	spare, _ := table.Spare(0, func(nand.Block) bool { return true })
	table.Remap(0, spare)
	factory, grown := table.Bad()
	fmt.Println("block 0 is now in the reserve:", table.Physical(0) >= 90)
	fmt.Println(factory, "bad from the factory and", grown, "since")
	// Output:
	// 90 usable blocks and 8 spares
	// block 0 is now in the reserve: true
	// 2 bad from the factory and 1 since
}
