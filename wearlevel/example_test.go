package wearlevel_test

import (
	"fmt"

	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// Block 0 holds cold data, and block 3 has run far ahead of the rest.
func Example() {
	leveler := wearlevel.New(wearlevel.Static, []uint32{1, 40, 30, 200}, 1, 100)
	for _, free := range []nand.Block{1, 2, 3} {
		leveler.Put(free)
	}
	fmt.Println("new data goes to block", leveler.Take())
	if leveler.Due() {
		from, to, _ := leveler.Move(func(b nand.Block) bool { return b == 0 })
		fmt.Println("cold data moves from block", from, "to block", to)
	}
	// Output:
	// new data goes to block 2
	// cold data moves from block 0 to block 3
}
