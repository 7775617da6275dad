package nand

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/media"
)

// Block is the address of an erase block. Consecutive blocks lie on consecutive channels, then dies, then planes.
type Block uint32

// Page is the address of a page: its block times the pages per block, plus its place in the block.
type Page uint32

// MaxChunks is the number of 4 KiB chunks in the largest page.
const MaxChunks = 4

// Config describes an array of flash dies.
type Config struct {
	Geometry
	Timing
	Faults
	Seed uint64
	// Interruptible keeps a record of the operations in flight, without which the chip cannot be cut.
	Interruptible bool
}

// Geometry is the shape of the array.
type Geometry struct {
	Channels      int
	Dies          int // over all channels
	Planes        int // on each die
	Blocks        int // over all dies
	PagesPerBlock int
	PageSize      int  // data bytes
	SpareSize     int  // further bytes in each page
	Paired        bool // MLC: each cell is shared by a lower and an upper page
}

// Timing is how long the operations take.
type Timing struct {
	ReadTime    media.Time
	ProgramTime media.Time // the mean over a block
	EraseTime   media.Time
	UpperRatio  float64 // an upper page's program time over a lower page's
	ChannelRate float64 // bytes a second
}

// Page returns the address of page i of block b.
func (g *Geometry) Page(b Block, i int) Page { return Page(int(b)*g.PagesPerBlock + i) }

// Chunks returns how many 4 KiB chunks a page holds.
func (g *Geometry) Chunks() int { return g.PageSize / media.ChunkSize }

// Partner returns the page that shares its cells with page i of a block, or i itself on SLC.
// The lower page of a pair has the lower number: 0 and 2, 1 and 4, 3 and 6, and so on to the last two odd pages.
func (g *Geometry) Partner(i int) int {
	last := g.PagesPerBlock - 1
	switch {
	case !g.Paired:
		return i
	case i == 0 || i == last-2:
		return i + 2
	case i == 2 || i == last:
		return i - 2
	case i%2 == 1:
		return i + 3
	}
	return i - 3
}

// Validate reports the first impossible value.
func (c *Config) Validate() error {
	switch g := c.Geometry; {
	case g.Channels < 1 || g.Dies < 1 || g.Dies%g.Channels != 0:
		return fmt.Errorf("nand.dies: %d dies do not divide among %d channels", g.Dies, g.Channels)
	case g.Planes < 1 || g.Planes > 8:
		return fmt.Errorf("nand.planes: %d is not between 1 and 8", g.Planes)
	case g.PagesPerBlock < 16 || g.PagesPerBlock > 8192 || bits.OnesCount(uint(g.PagesPerBlock)) != 1:
		return fmt.Errorf("nand.pages_per_block: %d is not a power of two from 16 to 8192", g.PagesPerBlock)
	case g.PageSize != 4096 && g.PageSize != 8192 && g.PageSize != 16384:
		return fmt.Errorf("nand.page_size: %d is not 4, 8 or 16 KiB", g.PageSize)
	case g.Blocks < g.Dies*g.Planes:
		return fmt.Errorf("nand.blocks: %d blocks are fewer than the %d planes", g.Blocks, g.Dies*g.Planes)
	case int64(g.Blocks)*int64(g.PagesPerBlock*g.Chunks()) >= 1<<31:
		return fmt.Errorf("nand.blocks: %d blocks come to 8 TiB or more", g.Blocks)
	case c.ChannelRate <= 0 || c.ReadTime <= 0 || c.ProgramTime <= 0 || c.EraseTime <= 0:
		return errors.New("nand: the channel rate and the read, program and erase times must be positive")
	case c.RatedCycles < 1:
		return fmt.Errorf("nand.rated_cycles: %d is not positive", c.RatedCycles)
	}
	return nil
}
