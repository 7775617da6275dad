package ftl

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"time"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// ErrTooSmall says that the chip has too few blocks to work at the capacity asked for.
var ErrTooSmall = errors.New("the spare is too small")

// systemSpares is the part of the reserve that is not for bad blocks: two blocks for the root to move
// between, and two with which a drive that has just worn out finishes what it was doing.
const systemSpares = 4

const maxStripe = 32

// layout is every size that follows from the geometry and the configuration. Counts are in blocks
// unless their name says otherwise. docs/design.md argues why they suffice.
type layout struct {
	geo        nand.Geometry
	chunks     int // of a page
	chunkShift uint
	pageShift  uint
	blockShift uint // from slot to block
	mapped     int  // logical chunks
	mapBits    uint

	reserve, usable int
	checkpointBytes int
	checkpoint      int
	journalPairs    int
	lowerPages      []int   // the pages of a block that the journal uses
	window          int     // at the top of the chip: the blocks that may be spares, and so hold the root
	rootPlaces      [][]int // the pages of each of the roots that fit in a block

	lanes   int // open blocks of the host's frontier, and of the collector's
	batch   int // victims that wait for one commit
	allot   int // blocks that the journal announces ahead of the host
	maxTail int // blocks that a mount may have to scan
	floor   int // free blocks that only a mount and a cornered collector may use
	target  int // free space that collection keeps
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func plan(g nand.Geometry, cfg *Config) (layout, error) {
	l := layout{geo: g, chunks: g.Chunks(), mapped: int((cfg.Sectors + media.ChunkSectors - 1) / media.ChunkSectors)}
	if err := cfg.checkValues(&g); err != nil {
		return l, err
	}
	l.chunkShift, l.pageShift = uint(bits.TrailingZeros(uint(l.chunks))), uint(bits.TrailingZeros(uint(g.PagesPerBlock)))
	l.blockShift = l.chunkShift + l.pageShift
	l.mapBits = uint(bits.Len(uint(g.Blocks << l.blockShift)))
	l.reserve = int(math.Ceil(cfg.Reserve*float64(g.Blocks))) + systemSpares
	l.usable = g.Blocks - l.reserve

	l.lanes = max(1, min(cfg.Stripe, g.Dies*g.Planes, g.Blocks/48))
	l.batch = max(2, min(8, g.Blocks/256), l.lanes)
	l.allot = l.batch
	l.maxTail = l.allot + 3*l.lanes
	l.floor = 2 + ceilDiv(2*l.maxTail+pairReach, g.PagesPerBlock)
	l.target = l.floor + 2*l.lanes + l.batch + l.allot

	for i := range g.PagesPerBlock {
		if g.Partner(i) >= i {
			l.lowerPages = append(l.lowerPages, i)
		}
	}
	l.checkpointBytes = 4*g.Blocks + ceilDiv(l.mapped, mapSegment)*mapSegment/8*int(l.mapBits)
	checkpointPages := recordPages(l.checkpointBytes, g.PageSize)
	l.checkpoint = ceilDiv(checkpointPages, g.PagesPerBlock)
	l.journalPairs = 1 + max(2, int(math.Ceil(cfg.JournalRatio*float64(checkpointPages)/float64(len(l.lowerPages)))))
	if err := l.planRoot(); err != nil {
		return l, err
	}
	if least := l.leastData(); l.usable-l.metadata()-l.target < least {
		return l, fmt.Errorf("%w: %d blocks, less %d in reserve, %d for metadata and %d kept free, leave fewer than the %d "+
			"that collection needs", ErrTooSmall, g.Blocks, l.reserve, l.metadata(), l.target, least)
	}
	return l, nil
}

// pairReach is the most pages that separate a lower page from its partner.
const pairReach = 3

// leastData is the number of blocks among which the emptiest is sure to give back a page more than
// the padding that its collection may cost.
func (l *layout) leastData() int {
	gain := 1
	if l.geo.Paired {
		gain += pairReach
	}
	return ceilDiv(l.mapped, (l.geo.PagesPerBlock-gain)*l.chunks)
}

// metadata counts the checkpoint, the blocks that stand by for the next one, and the journal.
func (l *layout) metadata() int { return 2*l.checkpoint + 2*l.journalPairs }

func (l *layout) rootBytes(window int) int {
	return rootHeaderBytes + 4*l.metadata() + badblock.EncodedSize(window)
}

func (l *layout) windowStart() nand.Block { return nand.Block(l.geo.Blocks - l.window) }

// levellingWindow is the usable blocks that worn spares can change places with. Each costs a mount one read.
const levellingWindow = 256

// planRoot puts roots in lower pages, so that a torn one cannot harm the one before. A root that is too
// large for that has a block to itself.
func (l *layout) planRoot() error {
	l.window = l.reserve + min(levellingWindow, max(l.usable, 0))
	pages := recordPages(l.rootBytes(l.window), l.geo.PageSize)
	for rest := l.lowerPages; len(rest) >= pages; rest = rest[pages:] {
		l.rootPlaces = append(l.rootPlaces, rest[:pages])
	}
	if len(l.rootPlaces) > 0 {
		return nil
	}
	l.window = l.reserve
	pages = recordPages(l.rootBytes(l.window), l.geo.PageSize)
	if pages > l.geo.PagesPerBlock {
		return fmt.Errorf("nand.pages_per_block: the bad-block table needs %d pages in one block", pages)
	}
	l.rootPlaces = [][]int{firstPages(pages)}
	return nil
}

func firstPages(n int) []int {
	pages := make([]int, n)
	for i := range pages {
		pages[i] = i
	}
	return pages
}

func (c *Config) checkValues(g *nand.Geometry) error {
	switch {
	case c.Sectors == 0 || c.Sectors >= 1<<34:
		return fmt.Errorf("capacity: %d sectors are none, or 8 TiB or more", c.Sectors)
	case c.Code == nil || c.Code.DataLen() != wordBytes:
		return fmt.Errorf("ecc: the code must take %d bytes of data", wordBytes)
	case c.SymbolBits != 1 && c.SymbolBits != 10:
		return fmt.Errorf("ecc: symbols have 1 or 10 bits, not %d", c.SymbolBits)
	case c.MapUnit < media.ChunkSize || bits.OnesCount(uint(c.MapUnit)) != 1:
		return fmt.Errorf("ftl.map_unit: %d is not 4 KiB times a power of two", c.MapUnit)
	case c.Stripe < 1 || c.Stripe > maxStripe || c.BufferPages < 1:
		return fmt.Errorf("ftl: the stripe (%d) must be 1 to 32 and the buffer (%d pages) not empty", c.Stripe, c.BufferPages)
	case c.Patrol != 0 && c.Patrol < time.Hour:
		return fmt.Errorf("ftl.patrol: %v is neither 0 nor at least an hour", c.Patrol)
	case c.IdleCommit < 0:
		return fmt.Errorf("ftl.idle_commit: %v is negative", c.IdleCommit)
	case c.Reserve < 0 || c.Reserve > 0.5 || c.JournalRatio < 0:
		return fmt.Errorf("ftl: the reserve (%g) must be 0 to 50%% and the journal ratio (%g) not negative", c.Reserve, c.JournalRatio)
	}
	if need := g.PageSize/media.SectorSize*(metaBytes+c.Code.ParityLen()) + 2; g.SpareSize < need {
		return fmt.Errorf("nand.spare_size: %d bytes cannot hold the %d of metadata, parity and factory mark", g.SpareSize, need)
	}
	return nil
}

// Validate reports why the firmware cannot run on such a chip, if it cannot.
func (c *Config) Validate(g nand.Geometry) error {
	_, err := plan(g, c)
	return err
}

// Room returns the blocks below the reserve, and the blocks that hold data, valid or stale, on average
// in steady state. The second, beside the capacity, decides the write amplification.
func Room(g nand.Geometry, cfg Config) (usable int, working float64) {
	l, _ := plan(g, &cfg) // a chip that is too small has a layout all the same
	return l.usable, float64(l.usable - l.metadata() - l.target)
}
