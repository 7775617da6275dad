// Package nand models an array of NAND flash dies: strict about its rules, timed, and faulty.
//
// Media faults are errors or flipped bits. Firmware that breaks a rule of the chip panics.
// An operation takes effect when it is issued and returns the simulated time at which it ends;
// [Chip.Cut] takes back what had not happened by the instant of the cut.
//
// Left out: partial-page programs, copy-back, program disturb, and suspending an erase for a read.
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
}

// Reading is the outcome of a read.
type Reading struct {
	Contents
	Blank  bool     // the page looks erased, and Contents means nothing
	Marked bool     // the block carries the factory's bad mark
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
	ageing       float64 // of cfg.Faults
	random       detmath.Rand
	nextError    float64 // the expected errors that may still pass before one is due

	lanes  []lane // of the last run
	flight []operation
	probe  media.Probe
	ledger ledger
	script script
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

// Erases returns the true erase count of a block. It is for reports: firmware has to keep its own.
func (c *Chip) Erases(b Block) uint32 { return c.blocks[b].erases }

// EraseCounts returns the true erase count of every block that the factory did not mark bad.
// Like Erases, it is for reports.
func (c *Chip) EraseCounts() []uint32 {
	counts := make([]uint32, 0, len(c.blocks))
	for i := range c.blocks {
		if b := &c.blocks[i]; !b.marked {
			counts = append(counts, b.erases)
		}
	}
	return counts
}

func (c *Chip) locate(p Page) (*block, int) {
	return &c.blocks[p>>c.pageShift], int(p) & (c.cfg.PagesPerBlock - 1)
}

// Read senses a page and moves length bytes of it over the channel.
// Each step of retry shifts the read voltages, which halves the rate of ordinary bit errors.
func (c *Chip) Read(p Page, length, retry int, notBefore media.Time, out *Reading) media.Time {
	b, i := c.locate(p)
	start, sensed, done := c.timeRead(b.plane, i, length, notBefore)
	if c.probe != nil {
		c.probe(media.Reading, start, sensed)
	}
	out.Flips, out.Marked = out.Flips[:0], b.marked
	flaw := b.flaw(i)
	if out.Blank = i >= int(b.next) || flaw == skipped; out.Blank {
		return done
	}
	b.load(i, c.chunks, &out.Contents)
	if b.reads++; b.reads >= b.rateReads || start >= b.rateUntil {
		c.refreshRate(Block(p>>c.pageShift), start)
	}
	if len(c.script.misreads) > 0 && c.misread(p, length, out) {
		return done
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
	return done
}

// Program writes a page. The pages of a block go in ascending order, each at most once between erases.
func (c *Chip) Program(p Page, contents *Contents, notBefore media.Time) (media.Time, error) {
	b, i := c.locate(p)
	if i < int(b.next) {
		panic(fmt.Sprintf("nand: page %d of block %d programmed after page %d", i, p>>c.pageShift, b.next-1))
	}
	start, end := c.timeProgram(b.plane, i, notBefore)
	if c.cfg.Interruptible {
		c.begin(operation{activity: media.Programming, page: p, start: start, end: end, next: b.next, failed: b.failed, flaw: b.flaw(i)})
	}
	if b.next == 0 {
		b.written, b.rateUntil = start, 0
		c.provide(b)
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
	b := &c.blocks[address]
	if b.marked {
		panic(fmt.Sprintf("nand: block %d erased in spite of its factory mark", address))
	}
	start, end := c.timeErase(b.plane, notBefore)
	if c.cfg.Interruptible {
		b.shared = true
		before := *b
		c.begin(operation{activity: media.Erasing, page: Page(address) << c.pageShift, start: start, end: end, before: &before})
	}
	b.erases += cycles
	c.drawFailure(address, cycles)
	if c.script.erases.tick() || b.failed {
		b.failed = true
		b.garbleAll(c.cfg.PagesPerBlock)
		return end, ErrFailed
	}
	b.blank()
	return end, nil
}

// Discard says that a block's data will not be needed again, so that a chip which cannot be cut may
// free the memory now and not at the erase. The pages keep their tags.
func (c *Chip) Discard(b Block) {
	if !c.cfg.Interruptible {
		c.blocks[b].data = nil
	}
}

// provide gives a block its words from huge pages, if it will keep them for good.
func (c *Chip) provide(b *block) {
	if b.words != nil || c.cfg.Interruptible {
		return
	}
	const slabWords = 2 << 20
	n := c.cfg.PagesPerBlock * (c.chunks + 2)
	if len(c.slab) < n {
		c.slab = hugemem.Make[uint32](min(slabWords, n*len(c.blocks)))
	}
	b.own()
	b.words, c.slab = c.slab[:n:n], c.slab[n:]
}
