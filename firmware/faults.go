package firmware

import "github.com/ssdsim/ssdsim/nand"

// These script faults for a test, on top of those that the chip draws at random.

// FailProgram makes the nth program from now fail, and its block with it. The next program is 1.
func (f *Flash) FailProgram(n int) { f.script(func() { f.chip.FailProgram(n) }) }

// FailErase makes the nth erase from now fail, and its block with it. The next erase is 1.
func (f *Flash) FailErase(n int) { f.script(func() { f.chip.FailErase(n) }) }

// Destroy makes a programmed page unreadable. It does nothing to any other address.
func (f *Flash) Destroy(page nand.Page) {
	if block, _ := f.split(page); f.blockRule(block) == "" {
		f.script(func() { f.chip.Destroy(page) })
	}
}

// Misread makes the next read of a page get exactly these bits wrong. Bit 0 is the top bit of the first byte,
// and the spare area follows the data. Each call serves one read or one retry.
func (f *Flash) Misread(page nand.Page, bits ...uint32) {
	f.script(func() { f.chip.Misread(page, bits...) })
}

// TearAs chooses what later cuts leave of the operations that they fall in.
func (f *Flash) TearAs(t nand.Tear) { f.script(func() { f.chip.TearAs(t) }) }

func (f *Flash) script(order func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	order()
}
