// Package nand models an array of NAND flash dies: strict about its rules, timed, and faulty.
//
// Media faults are errors or flipped bits. Firmware that breaks a rule of the chip panics.
// An operation takes effect when it is issued and returns the simulated time at which it ends;
// [Chip.Cut] takes back what had not happened by the instant of the cut.
//
// Left out: partial-page programs, copy-back, program disturb, and suspending a program for a read.
package nand

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/media"
)

// ErrFailed is the status of a program or an erase that did not succeed. The block stays failed.
var ErrFailed = errors.New("nand: the operation failed")

// Contents is what a page holds. Parity is a function of it, and so is rebuilt by the reader, not stored.
type Contents struct {
	Seq     uint64            // the firmware's word for the page
	Labels  [MaxChunks]uint32 // the firmware's word for each chunk
	HasData bool              // if not, Data is all zeros
	Data    [MaxChunks]*media.Chunk
	// Spare is further bytes of the spare area, for firmware that lays that out itself. Save does not record them.
	Spare string
}

// Reading is the outcome of a read.
type Reading struct {
	Contents
	Blank  bool     // the page looks erased, and Contents means nothing
	Marked bool     // the block is marked bad
	Flips  []uint32 // the bits that read wrong, ascending, counted from the first bit read
}

// Chip is an array of dies with their channels.
type Chip struct {
	cfg        Config
	pageShift  uint
	chunks     int
	chunkShift uint
	slab       []uint32 // not yet given to a block
	blocks     []block

	clock
	acceleration Acceleration
	static       []bool // by block: its data ages at the accelerated rate; nil until there is one
	watchStays   func(Stay)
	ageing       float64 // of cfg.Faults
	random       detmath.Rand
	nextError    float64 // the expected errors that may still pass before one is due

	targets    []runTarget  // of the last run
	pagesReady []media.Time // the same
	inFlight   []operation
	probe      media.Probe
	changes    changeLog
	script     script

	settledAt    media.Time
	leftInFlight int // when the settled operations were last forgotten
}

// New returns a chip as it leaves the factory: erased, with some blocks marked bad. Block 0 is good.
func New(cfg Config) (*Chip, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	c := &Chip{
		cfg:          cfg,
		pageShift:    uint(bits.TrailingZeros(uint(cfg.PagesPerBlock))),
		chunks:       cfg.Chunks(),
		chunkShift:   uint(bits.TrailingZeros(uint(cfg.Chunks()))),
		blocks:       make([]block, cfg.Blocks),
		acceleration: Acceleration{Cycles: 1, Pace: 1},
		ageing:       cfg.ageing(),
		clock:        newClock(&cfg),
		random:       detmath.NewRand(cfg.Seed, "nand"),
	}
	c.nextError = c.random.Exponential()
	for i := range c.blocks {
		c.blocks[i] = block{plane: uint16(i % (cfg.Dies * cfg.Planes)), failsAt: never}
	}
	c.markFactoryBad()
	return c, nil
}

// Geometry returns the shape of the array.
func (c *Chip) Geometry() Geometry { return c.cfg.Geometry }

// Erases returns the true erase count of a block, with those as pseudo-SLC at their share. It is for reports: firmware has to keep its own.
func (c *Chip) Erases(b Block) uint32 { return c.blocks[b].erases }

// EraseCounts returns the true erase count of every block that the factory did not mark bad.
// Like Erases, it is for reports.
func (c *Chip) EraseCounts() []uint32 {
	counts := make([]uint32, 0, len(c.blocks))
	for i := range c.blocks {
		if b := &c.blocks[i]; !b.factoryBad {
			counts = append(counts, b.erases)
		}
	}
	return counts
}

// Marked reports whether a block is marked bad. It takes no time, and is for reports.
func (c *Chip) Marked(b Block) bool { return c.blocks[b].marked }

// NextPage returns the lowest page of a block that may be programmed. It is for checking firmware, which cannot know it.
func (c *Chip) NextPage(b Block) int { return int(c.blocks[b].next) }

func (c *Chip) blockOf(p Page) Block { return Block(p >> (c.pageShift & 31)) }

// locate returns a page's block, and its index there.
func (c *Chip) locate(p Page) (*block, int) {
	return &c.blocks[c.blockOf(p)], int(p) & (c.cfg.PagesPerBlock - 1)
}

// Read senses a page and moves length bytes of it over the channel.
// Each step of retry shifts the read voltages, which halves the rate of ordinary bit errors.
func (c *Chip) Read(p Page, length, retry int, notBefore media.Time, out *Reading) media.Time {
	b, i := c.locate(p)
	start, sensed, done := c.timeRead(b, i, length, notBefore)
	if retry > 0 || !c.sensePlain(b, i, length, start, out) {
		c.sense(p, length, retry, start, sensed, out)
	}
	return done
}

// sense gives a read that has been timed its outcome.
func (c *Chip) sense(p Page, length, retry int, start, sensed media.Time, out *Reading) {
	b, i := c.locate(p)
	if c.probe != nil {
		c.probe(media.Reading, start, sensed)
	}
	out.Flips = out.Flips[:0]
	out.Marked = b.marked
	flaw := b.flaw(i)
	out.Blank = i >= int(b.next) || flaw == skipped
	if out.Blank {
		return
	}
	b.load(i, c.chunks, &out.Contents)
	b.reads++
	if b.reads >= b.rateReads || start >= b.rateUntil {
		c.refreshRate(c.blockOf(p), start)
	}
	if len(c.script.misreads) > 0 {
		scripted := c.misread(p, length, out)
		if scripted {
			return
		}
	}
	if c.acceleration.Sampled && i > 0 && flaw == sound {
		return
	}
	rate := float64(b.rate)
	if retry > 0 || flaw != sound {
		rate = b.degrade(i, rate, retry, c.cfg.PagesPerBlock)
	}
	if expected := float64(rate * float64(8*length)); expected < c.nextError {
		c.nextError -= expected
	} else {
		out.Flips = c.drawFlips(out.Flips, rate, 8*length)
	}
}

// Program writes a page. The pages of a block go in ascending order, each at most once between erases.
func (c *Chip) Program(p Page, contents *Contents, notBefore media.Time) (media.Time, error) {
	b, i := c.locate(p)
	if i == int(b.next) && b.takesPlainPage() && c.isUnwatched() && !contents.HasData && contents.Spare == "" {
		putTag(b.tagOf(i, c.chunks), contents.Seq, &contents.Labels)
		b.next++
		_, end := c.timeProgram(&c.planes[b.plane], c.native.program[i], notBefore)
		return end, nil
	}
	return c.program(p, contents, notBefore)
}

// program is Program for any page, plain or not.
func (c *Chip) program(p Page, contents *Contents, notBefore media.Time) (media.Time, error) {
	b, i := c.locate(p)
	if i < int(b.next) {
		panic(fmt.Sprintf("nand: page %d of block %d programmed after page %d", i, c.blockOf(p), b.next-1))
	}
	if b.isSLC && i >= c.cfg.SLCPages() {
		panic(fmt.Sprintf("nand: block %d is pseudo-SLC, and has no page %d", c.blockOf(p), i))
	}
	start, end := c.timeProgram(&c.planes[b.plane], c.timesOf(b).program[i], notBefore)
	if c.cfg.Interruptible {
		c.begin(operation{
			activity: media.Programming, page: p, start: start, end: end,
			nextBefore: b.next, failedBefore: b.failed, flawBefore: b.flaw(i),
		})
	}
	if b.next == 0 {
		b.written = start
		b.rateUntil = 0
		c.allocateTags(b)
	}
	b.store(i, c.chunks, c.cfg.PagesPerBlock, contents)
	scripted := len(c.script.programs) > 0 && c.script.programs.tick()
	if i >= int(b.failsAt) || b.failed || scripted {
		b.failed = true
		b.setFlaw(i, garbled, c.cfg.PagesPerBlock)
		return end, ErrFailed
	}
	return end, nil
}

// Erase blanks a block.
func (c *Chip) Erase(address Block, notBefore media.Time) (media.Time, error) {
	return c.EraseTimes(address, 1, notBefore)
}

// EraseTimes is one Erase that wears the block as so many would.
func (c *Chip) EraseTimes(address Block, cycles uint32, notBefore media.Time) (media.Time, error) {
	return c.erase(address, cycles, false, notBefore)
}

// EraseAsSLC is EraseTimes for a block that is then pseudo-SLC until its next erase. It has only [Geometry.SLCPages], but
// they are fast, share no cells and have fewer errors, and the cycle costs only [Chip.SLCWear].
func (c *Chip) EraseAsSLC(address Block, cycles uint32, notBefore media.Time) (media.Time, error) {
	return c.erase(address, cycles, true, notBefore)
}

func (c *Chip) erase(address Block, cycles uint32, asSLC bool, notBefore media.Time) (media.Time, error) {
	b := &c.blocks[address]
	if b.marked {
		panic(fmt.Sprintf("nand: block %d erased in spite of its bad-block mark", address))
	}
	start, end := c.timeErase(b, notBefore)
	c.endStay(address, cycles, start)
	if c.cfg.Interruptible {
		b.shared = true
		before := *b
		c.begin(operation{activity: media.Erasing, asSLC: asSLC, page: c.cfg.Page(address, 0), start: start, end: end, blockBefore: &before})
	}
	c.drawFailure(address, c.addWear(b, cycles, asSLC))
	scripted := c.script.erases.tick()
	if scripted || b.failed {
		b.failed = true
		b.garbleAll(c.cfg.PagesPerBlock)
		return end, ErrFailed
	}
	b.blank()
	b.isSLC = asSLC
	return end, nil
}

// Mark programs a bad-block mark, which works even on a block that has failed. Its pages can still be read,
// but it must not be erased again. A cut before the end leaves no mark, and Save does not record one.
func (c *Chip) Mark(address Block, notBefore media.Time) media.Time {
	b := &c.blocks[address]
	start, end := c.timeProgram(&c.planes[b.plane], c.timesOf(b).program[0], notBefore)
	if c.cfg.Interruptible {
		c.begin(operation{activity: media.Programming, isMark: true, page: c.cfg.Page(address, 0), start: start, end: end, markedBefore: b.marked})
	}
	b.marked = true
	return end
}

// Discard says that a block's data will not be needed again, so that a chip which cannot be cut may
// free the memory now and not at the erase. The pages keep their tags.
func (c *Chip) Discard(b Block) {
	if !c.cfg.Interruptible {
		c.blocks[b].data = nil
	}
}

// allocateTags gives a block its tags from huge pages, if it will keep them for good.
func (c *Chip) allocateTags(b *block) {
	if b.tags != nil || c.cfg.Interruptible {
		return
	}
	const slabWords = 2 << 20
	n := c.cfg.PagesPerBlock * (seqWords + c.chunks)
	if len(c.slab) < n {
		c.slab = hugemem.Make[uint32](min(slabWords, n*len(c.blocks)))
	}
	b.unshare()
	b.tags, c.slab = c.slab[:n:n], c.slab[n:]
}
