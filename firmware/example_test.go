package firmware_test

import (
	"fmt"
	"log"

	"github.com/ssdsim/ssdsim/firmware"
	"github.com/ssdsim/ssdsim/nand"
)

// On MLC, a cut can destroy a page whose own program had long ended.
func ExampleDevice() {
	chip, err := firmware.NewDevice(firmware.MLC(64))
	if err != nil {
		log.Fatal(err)
	}
	chip.TearAs(nand.TearGarbled)
	chip.CutAfter(3)
	data := make([]byte, chip.Geometry().PageSize)
	for page := range nand.Page(3) {
		fmt.Println("program", page, chip.Program(page, data, []byte("my tag")))
	}

	chip.PowerOn()
	_, err = chip.Read(0, data, nil)
	fmt.Println("read 0:", err)
	fmt.Println(chip.Program(1, data, nil))
	// Output:
	// program 0 <nil>
	// program 1 <nil>
	// program 2 the chip has lost power
	// read 0: uncorrectable sector
	// flash operation 5, the program of page 1 of block 0, breaks a rule: page 2 has been programmed since the block's erase, and pages go once each, in ascending order
}
