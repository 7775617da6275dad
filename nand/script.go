package nand

import "slices"

// script is the faults that a test has ordered, on top of those that the chip draws at random.
type script struct {
	programs, erases countdowns
	misreads         []misread
	tear             Tear
}

// countdowns holds, for each operation that is to fail, how many of its kind are left up to it.
type countdowns []int

// tick counts one operation, and reports whether it is to fail.
func (c *countdowns) tick() bool {
	for i := range *c {
		(*c)[i]--
	}
	due := slices.Contains(*c, 0)
	*c = slices.DeleteFunc(*c, func(left int) bool { return left <= 0 })
	return due
}

type misread struct {
	page Page
	bits []uint32
}

func (s script) clone() script {
	s.programs = slices.Clone(s.programs)
	s.erases = slices.Clone(s.erases)
	s.misreads = slices.Clone(s.misreads)
	return s
}

// misread gives a read of length bytes the wrong bits that wait for its page, if any do.
func (c *Chip) misread(p Page, length int, out *Reading) bool {
	s := &c.script
	i := slices.IndexFunc(s.misreads, func(m misread) bool { return m.page == p })
	if i < 0 {
		return false
	}
	within, _ := slices.BinarySearch(s.misreads[i].bits, uint32(8*length))
	out.Flips = append(out.Flips, s.misreads[i].bits[:within]...)
	s.misreads = slices.Delete(s.misreads, i, i+1)
	return true
}

// FailProgram makes the nth program from now fail, and its block with it. The next program is 1.
func (c *Chip) FailProgram(n int) { c.script.programs = append(c.script.programs, n) }

// FailErase makes the nth erase from now fail, and its block with it. The next erase is 1.
func (c *Chip) FailErase(n int) { c.script.erases = append(c.script.erases, n) }

// Destroy makes a programmed page unreadable, for tests of what firmware survives.
func (c *Chip) Destroy(p Page) {
	b, i := c.locate(p)
	if i < int(b.next) && b.flaw(i) != skipped {
		b.setFlaw(i, garbled, c.cfg.PagesPerBlock)
	}
}

// Misread makes the next read of a page return exactly these bits wrong, counted from the first bit read.
// Each call serves one read. Bits that come close to another codeword make a decoder miscorrect.
func (c *Chip) Misread(p Page, bits ...uint32) {
	sorted := slices.Compact(slices.Sorted(slices.Values(bits)))
	c.script.misreads = append(c.script.misreads, misread{p, sorted})
}

// Tear is what a power cut leaves of a program or an erase that it falls in.
type Tear uint8

// The tears. Every one but TearAtRandom destroys the earlier pages that share their cells with a torn one.
const (
	// TearAtRandom draws one of the others for each operation, and now and then spares such a page.
	TearAtRandom Tear = iota
	// TearBlank leaves the page or the block looking erased. What is then programmed there is garbled.
	TearBlank
	// TearGarbled leaves the page, or every programmed page of the block, unreadable.
	TearGarbled
	// TearWeak leaves a page that reads well once and never again, or a block that still reads as before.
	TearWeak
)

// TearAs chooses what later cuts leave of the operations that they fall in.
func (c *Chip) TearAs(t Tear) { c.script.tear = min(t, TearWeak) }
