package ftl

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"time"

	"github.com/ssdsim/ssdsim/ecc"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// Config describes the firmware. A chip must be mounted with the Sectors, Reserve, Stripe,
// JournalRatio and SLC cache that it was formatted with.
type Config struct {
	Sectors uint64
	// SystemFrom, if not 0, is where the sectors begin that the drive keeps for itself. Writing them counts as metadata.
	SystemFrom uint64

	// Code protects each sector with its 6 bytes of metadata, and so takes 518 bytes of data.
	Code ecc.Code
	// SymbolBits is 1 for BCH and 10 for Reed-Solomon; Strength is how many symbols Code corrects.
	SymbolBits, Strength int
	// Payload keeps the host's data and runs Code on it. Operations and timing are the same without.
	Payload   bool
	ScrubAt   float64    // the share of Strength in one sector at which its block is moved; 0 is never
	ReadLimit int        // host reads of a block after which its data is moved; 0 is never
	Patrol    media.Time // in which every block is sampled for fading data: at least an hour, or 0 for never
	Retries   int        // further reads of a page that does not decode

	MapUnit      int  // bytes that are rewritten together: 4 KiB times a power of two
	Stripe       int  // the most blocks that a stream of writes is spread over
	BufferPages  int  // pages that may be on their way between host and flash
	ProtectPairs bool // flushes and commits wait for MLC upper pages; without it a cut can destroy flushed data of any age
	IdleFlush    media.Time
	IdleCommit   media.Time // without a request, after which the journal is committed; 0 is 30 seconds

	Reserve      float64 // the share of blocks that may go bad
	JournalRatio float64 // journal pages between checkpoints, for each page of a checkpoint

	// GCThreshold is the share of the blocks that collection keeps free. The firmware raises it to the least that is safe.
	GCThreshold float64

	// The firmware's own work. With all of these at zero it is done whole, in the host's way, and only when it must be.
	GCStep         int        // bytes of a victim that are collected between two pages of the host's
	CheckpointStep int        // bytes of a checkpoint that are written between them
	ReadsFirst     bool       // the host's reads pass the operations that wait for their die
	IdleAfter      media.Time // without a request, after which the firmware uses the pause
	IdleGC         float64    // the largest share of the spare that collection frees in a pause
	IdleFold       bool       // a pause empties the SLC cache

	// SLCCache is the bytes of the host's data that may wait in pseudo-SLC blocks before they are folded into others.
	// DynamicSLCCache adds to that, as far as capacity that holds no data leaves flash for it.
	SLCCache, DynamicSLCCache int64

	Policy    PolicyFactory // nil is Greedy
	Placement Placement
	Leveling  wearlevel.Mode
	WearGap   int

	// NoMount promises that the chip is dropped with this power-on. The pages of checkpoints and of the journal then
	// hold only their tags, which saves the simulator time and memory. Operations and timing are the same,
	// and a mount that needs those pages fails.
	NoMount bool

	// Counters, if set, is where the firmware counts, so that the counts can outlive a mount.
	Counters *Counters
}

// Validate reports why the firmware cannot run on such a chip, if it cannot.
func (c *Config) Validate(g nand.Geometry) error {
	_, err := planLayout(g, c)
	return err
}

func (c *Config) checkValues(g *nand.Geometry) error {
	switch {
	case c.Sectors == 0 || c.Sectors >= 1<<34:
		return fmt.Errorf("capacity: %d sectors are none, or 8 TiB or more", c.Sectors)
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
	case !(c.GCThreshold >= 0 && c.GCThreshold <= 0.5):
		return fmt.Errorf("ftl.gc_threshold: %g is not between 0 and 50%%", c.GCThreshold)
	case c.GCStep < 0 || c.CheckpointStep < 0 || c.IdleAfter < 0:
		return errors.New("ftl: the steps and the time before idle work must not be negative")
	case !(c.IdleGC >= 0 && c.IdleGC <= 0.5):
		return fmt.Errorf("ftl.idle_gc: %g is not between 0 and 50%%", c.IdleGC)
	}
	return cmp.Or(rawflash.CheckCode(g, c.Code, c.SymbolBits), c.Placement.check(), c.checkCache(g))
}

func (c *Config) hasCache() bool { return c.SLCCache != 0 || c.DynamicSLCCache != 0 }

func (c *Config) checkCache(g *nand.Geometry) error {
	const without = "set ftl.slc_cache and ftl.slc_dynamic to 0"
	capacity := int64(c.Sectors) * media.SectorSize
	switch {
	case !c.hasCache():
	case min(c.SLCCache, c.DynamicSLCCache) < 0 || max(c.SLCCache, c.DynamicSLCCache) > capacity:
		return errors.New("ftl.slc_cache and ftl.slc_dynamic must each be between 0 and the capacity")
	case !g.Paired:
		return errors.New("ftl.slc_cache: the cells hold only one bit as it is; " + without)
	case c.Placement.New != nil:
		return errors.New("ftl.placement: an SLC cache takes all the host's data in one stream; " + without)
	}
	return nil
}

// Counters is the work that the firmware has done. Programs are in pages.
type Counters struct {
	HostPrograms     uint64
	GCPrograms       uint64 // also data that is folded, or moved after a cut or out of a failed block
	LevelingPrograms uint64
	ScrubPrograms    uint64
	MetadataPrograms uint64
	PaddingPrograms  uint64

	FoldPrograms       uint64 // those of GCPrograms that emptied the SLC cache
	ForcedFoldPrograms uint64 // those of FoldPrograms that a write had to wait for

	Reads         uint64
	Erases        uint64
	MoveErases    uint64 // the erases that were for levelling or scrubbing
	Scrubs        uint64 // blocks
	Retries       uint64
	CorrectedBits uint64
	Uncorrectable uint64 // sectors of data that no retry could read

	// FreePageSum is the sum over host programs of the pages then free.
	FreePageSum uint64
	// Usage holds the time spent reading and writing. The rest is idle.
	Usage media.Usage
}

// Programs returns the pages programmed for all causes.
func (c *Counters) Programs() uint64 {
	return c.HostPrograms + c.GCPrograms + c.LevelingPrograms + c.ScrubPrograms + c.MetadataPrograms + c.PaddingPrograms
}
