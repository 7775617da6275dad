package ftl

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// ErrTooSmall says that the chip has too few blocks to work at the capacity asked for.
var ErrTooSmall = errors.New("the spare is too small")

const (
	// maxPairDistance is the most pages that separate an MLC lower page from its upper page.
	maxPairDistance = 3

	maxStripe = 32
	// maxStreamBlocks bounds the open blocks of all streams, so that the commit of a recovery fits in one journal block.
	maxStreamBlocks = 64
)

// layout is every size that follows from the geometry and the configuration. Counts are in blocks
// unless their name says otherwise. docs/design.md argues why they suffice.
type layout struct {
	geo           nand.Geometry
	chunksPerPage int
	chunkShift    uint // from chunk to page
	pageShift     uint // from page to block
	blockShift    uint // from chunk to block
	logicalChunks int
	mapBits       uint // of an entry in a checkpoint

	array        rawflash.Layout
	usableBlocks int // below the reserve

	hasPlacement     bool
	streamCount      int // that the host writes to
	stripe           int // open blocks of each
	collectorStripe  int
	victimsPerCommit int // emptied blocks that may wait for one commit
	maxPreallocated  int
	maxScanList      int
	minFree          int // free blocks that only a mount, or a collector with no open block, may use
	gcThreshold      int // the free space below which collection runs

	checkpointBytes     int
	blocksPerCheckpoint int
	journalPairs        int
	lowerPages          []int // the pages of a block that no later program can destroy
}

func planLayout(g nand.Geometry, cfg *Config) (layout, error) {
	l := layout{geo: g}
	if err := cfg.checkValues(&g); err != nil {
		return l, err
	}
	l.planAddresses(cfg)
	l.planFreeSpace(cfg)
	l.planMetadata(cfg)
	if err := l.array.PlanRoot(rootHeaderBytes + 4*l.metadataBlocks()); err != nil {
		return l, err
	}
	kept, least := l.gcThreshold+l.openBeyondThreshold(), l.leastDataBlocks()
	if l.usableBlocks-l.metadataBlocks()-kept < least {
		return l, fmt.Errorf("%w: %d blocks, less %d in reserve, %d for metadata and %d kept free, leave fewer than the %d "+
			"that collection needs", ErrTooSmall, g.Blocks, l.array.ReserveBlocks, l.metadataBlocks(), kept, least)
	}
	return l, nil
}

func log2(powerOfTwo int) uint { return uint(bits.TrailingZeros(uint(powerOfTwo))) }

func (l *layout) planAddresses(cfg *Config) {
	l.chunksPerPage = l.geo.Chunks()
	l.chunkShift = log2(l.chunksPerPage)
	l.pageShift = log2(l.geo.PagesPerBlock)
	l.blockShift = l.chunkShift + l.pageShift
	l.logicalChunks = int((cfg.Sectors + media.ChunkSectors - 1) / media.ChunkSectors)
	l.mapBits = uint(bits.Len(uint(l.geo.Blocks * l.chunksPerBlock())))
	l.array = rawflash.NewLayout(l.geo, cfg.Reserve)
	l.usableBlocks = l.array.UsableBlocks
}

func (l *layout) planFreeSpace(cfg *Config) {
	blocks := l.geo.Blocks
	l.hasPlacement = cfg.Placement.New != nil
	l.streamCount = max(cfg.Placement.Streams, 1)

	// The two divisors are choices. They keep the free blocks of a small chip to a small share of it.
	l.stripe = max(1, min(cfg.Stripe, l.planes(), blocks/48, maxStreamBlocks/l.streamCount))
	l.collectorStripe = l.stripe
	if l.hasPlacement {
		l.collectorStripe = 1 // it is only the last resort
	}
	l.victimsPerCommit = max(2, min(8, blocks/256), l.stripe)
	l.maxPreallocated = l.victimsPerCommit

	// Beside the open blocks, two stripes of closed ones may wait for a commit.
	l.maxScanList = l.maxPreallocated + l.streamCount*l.stripe + 2*l.stripe

	// A mount may copy two pages of each block on the scan list: its last, and one lower page. The margin is for the
	// end of a block, where two upper pages are neighbours. The collector needs a block to write to, and a scrub another.
	const margin = 3
	mountPages := 2*l.maxScanList + margin
	l.minFree = 2 + ceilDiv(mountPages, l.geo.PagesPerBlock)

	least := l.minFree + l.victimsPerCommit + l.maxPreallocated
	if !l.hasPlacement {
		least += l.mostOpenBlocks() // their room counts as free space
	}
	l.gcThreshold = max(least, int(math.Ceil(cfg.GCThreshold*float64(blocks))))
}

func (l *layout) mostOpenBlocks() int { return l.streamCount*l.stripe + l.collectorStripe }

// openBeyondThreshold is the open blocks whose room does not count towards gcThreshold.
func (l *layout) openBeyondThreshold() int {
	if l.hasPlacement {
		return l.mostOpenBlocks()
	}
	return 0
}

func (l *layout) planMetadata(cfg *Config) {
	l.lowerPages = l.array.LowerPages
	l.checkpointBytes = 4*l.geo.Blocks + l.mapSegments()*l.segmentBytes()
	pages := l.array.RecordPages(l.checkpointBytes)
	l.blocksPerCheckpoint = ceilDiv(pages, l.geo.PagesPerBlock)

	const keptForMount = 1
	pairs := int(math.Ceil(cfg.JournalRatio * float64(pages) / float64(len(l.lowerPages))))
	l.journalPairs = max(2, pairs) + keptForMount
}

func (l *layout) mapSegments() int  { return ceilDiv(l.logicalChunks, mapSegment) }
func (l *layout) segmentBytes() int { return mapSegment / 8 * int(l.mapBits) }

// isChunk reports whether a label is the address of a logical chunk.
func (l *layout) isChunk(label uint32) bool { return int64(label) < int64(l.logicalChunks) }

// leastDataBlocks is the number of blocks among which the emptiest is sure to give back a page more than
// the padding that its collection may cost.
func (l *layout) leastDataBlocks() int {
	stalePages := 1
	if l.geo.Paired {
		stalePages += maxPairDistance
	}
	return ceilDiv(l.logicalChunks, (l.geo.PagesPerBlock-stalePages)*l.chunksPerPage)
}

// metadataBlocks counts the checkpoint, the blocks that stand by for the next one, and the journal.
func (l *layout) metadataBlocks() int { return 2*l.blocksPerCheckpoint + 2*l.journalPairs }

// Room returns the blocks below the reserve, and the blocks that hold data, valid or stale, on average
// in steady state. The second, beside the capacity, decides the write amplification.
func Room(g nand.Geometry, cfg Config) (usable int, working float64) {
	l, _ := planLayout(g, &cfg) // a chip that is too small has a layout all the same
	halfEmpty := float64(l.openBeyondThreshold()) / 2
	return l.usableBlocks, float64(l.usableBlocks-l.metadataBlocks()-l.gcThreshold) - halfEmpty
}
