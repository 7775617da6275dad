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
	Paired        bool // each cell is shared by several pages
	Bits          int  // how many: 3 for TLC, 4 for QLC; 0 is 2, for MLC
}

// Timing is how long the operations take.
type Timing struct {
	ReadTime    media.Time // the mean over a block
	ProgramTime media.Time // likewise
	EraseTime   media.Time
	UpperRatio  float64 // the program time of the last page of a cell over that of the first
	ReadRatio   float64 // likewise for the read time; 0 is 1
	ChannelRate float64 // bytes a second

	SLCReadTime, SLCProgramTime media.Time // in a block that is used as pseudo-SLC; 0 is a lower page's
	SuspendTime                 media.Time // that an erase takes to give way to [Chip.ReadFirst]; 0 is that it does not
}

// Page returns the address of page i of block b.
func (g *Geometry) Page(b Block, i int) Page { return Page(int(b)*g.PagesPerBlock + i) }

// Chunks returns how many 4 KiB chunks a page holds.
func (g *Geometry) Chunks() int { return g.PageSize / media.ChunkSize }

// Validate reports the first impossible value.
func (c *Config) Validate() error {
	switch g := c.Geometry; {
	case g.Channels < 1 || g.Dies < 1 || g.Dies%g.Channels != 0:
		return fmt.Errorf("nand.dies: %d dies do not divide among %d channels", g.Dies, g.Channels)
	case g.Planes < 1 || g.Planes > 8:
		return fmt.Errorf("nand.planes: %d is not between 1 and 8", g.Planes)
	case g.PagesPerBlock < 16 || g.PagesPerBlock > 8192 || bits.OnesCount(uint(g.PagesPerBlock)) != 1:
		return fmt.Errorf("nand.pages_per_block: %d is not a power of two from 16 to 8192", g.PagesPerBlock)
	case g.Bits != 0 && (g.Bits < 2 || g.Bits > 4):
		return fmt.Errorf("nand.cell: %d bits are not between 2 and 4", g.Bits)
	case g.PageSize != 4096 && g.PageSize != 8192 && g.PageSize != 16384:
		return fmt.Errorf("nand.page_size: %d is not 4, 8 or 16 KiB", g.PageSize)
	case g.Blocks < g.Dies*g.Planes:
		return fmt.Errorf("nand.blocks: %d blocks are fewer than the %d planes", g.Blocks, g.Dies*g.Planes)
	case int64(g.Blocks)*int64(g.PagesPerBlock*g.Chunks()) >= 1<<31:
		return fmt.Errorf("nand.blocks: %d blocks come to 8 TiB or more", g.Blocks)
	case c.ChannelRate <= 0 || c.ReadTime <= 0 || c.ProgramTime <= 0 || c.EraseTime <= 0:
		return errors.New("nand: the channel rate and the read, program and erase times must be positive")
	case c.SLCReadTime < 0 || c.SLCProgramTime < 0 || c.SuspendTime < 0 || c.SLCRatedCycles < 0:
		return errors.New("nand: the times and the rating of pseudo-SLC, and the suspend time, must not be negative")
	case c.RatedCycles < 1:
		return fmt.Errorf("nand.rated_cycles: %d is not positive", c.RatedCycles)
	}
	return nil
}
