package nand_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ssdsim/ssdsim/nand"
)

// A cut inside a program tears that page, and takes back the programs that had not begun.
func Example() {
	chip, err := nand.New(nand.Config{
		Geometry:      nand.Geometry{Channels: 1, Dies: 1, Planes: 1, Blocks: 4, PagesPerBlock: 16, PageSize: 4096},
		Timing:        nand.Timing{ReadTime: 25 * time.Microsecond, ProgramTime: time.Millisecond, EraseTime: 2 * time.Millisecond, ChannelRate: 4096e4},
		Faults:        nand.Faults{RatedCycles: 100_000},
		Interruptible: true,
	})
	if err != nil {
		log.Fatal(err)
	}
	for page := range nand.Page(3) {
		end, err := chip.Program(page, &nand.Contents{Seq: 100 + uint64(page)}, 0)
		fmt.Println("programmed at", end.Round(time.Microsecond), err)
	}
	const cut = 1500 * time.Microsecond
	fmt.Println("torn:", chip.Cut(cut).TornPrograms)

	var first, last nand.Reading
	chip.Read(0, 4096, 0, cut, &first)
	chip.Read(2, 4096, 0, cut, &last)
	fmt.Println("the first page holds", first.Seq, "and the last is blank:", last.Blank)
	// Output:
	// programmed at 1.1ms <nil>
	// programmed at 2.1ms <nil>
	// programmed at 3.1ms <nil>
	// torn: 1
	// the first page holds 100 and the last is blank: true
}
