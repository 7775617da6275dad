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
	// maxPairDistance is the most pages that separate a lower page from the last that shares its cells.
	maxPairDistance = 3

	maxStripe = 32
	// maxStreamBlocks bounds the open blocks of all streams.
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

	gcStepChunks  int
	wordChunks    flashChunk // that are read from a victim at a time: a power of two, up to the 64 of a word of valid bits
	mostShortfall int        // pages below the threshold that a step may leave
	mostIdlePages int        // that a pause frees beyond the threshold

	hasCache          bool
	slcPages          int // of a block of the cache
	fixedCachePages   int
	dynamicCachePages int

	checkpointBytes     int
	checkpointPages     int
	checkpointStepPages int // 0 if a checkpoint is written whole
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
	l.planCache(cfg)
	l.planFreeSpace(cfg)
	l.planMetadata(cfg)
	l.planSteps(cfg)
	if err := l.array.PlanRoot(rootHeaderBytes + 4*l.metadataBlocks()); err != nil {
		return l, err
	}
	kept, least := l.gcThreshold+l.openBeyondThreshold()+l.mostCacheBlocks(), l.leastDataBlocks()
	if l.usableBlocks-l.metadataBlocks()-kept < least {
		return l, fmt.Errorf("%w: %d blocks, less %d in reserve, %d for metadata and %d kept free or for the cache, leave fewer than the %d "+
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

func (l *layout) planCache(cfg *Config) {
	l.hasCache = cfg.hasCache()
	l.slcPages = l.geo.SLCPages()
	l.fixedCachePages = int(cfg.SLCCache / int64(l.geo.PageSize))
	l.dynamicCachePages = int(cfg.DynamicSLCCache / int64(l.geo.PageSize))
}

// usualCacheBlocks is what the cache of a full drive takes: its fixed part, and a stripe that is half folded.
func (l *layout) usualCacheBlocks() int {
	if !l.hasCache {
		return 0
	}
	return ceilDiv(l.fixedCachePages, l.slcPages) + l.stripe/2
}

// mostCacheBlocks allows for a stripe that is nearly folded, and one that has just closed.
func (l *layout) mostCacheBlocks() int {
	if !l.hasCache {
		return 0
	}
	return l.usualCacheBlocks() + 2*l.stripe
}

// planSteps comes last, since a pause's share is of the spare that the rest leaves.
func (l *layout) planSteps(cfg *Config) {
	l.gcStepChunks = l.chunksPerBlock()
	if cfg.GCStep > 0 && !l.hasPlacement { // each stream would end each step with a page that is part empty
		l.gcStepChunks = min(max(cfg.GCStep/media.ChunkSize, l.chunksPerPage), l.gcStepChunks)
	}
	if l.gcStepChunks < l.chunksPerBlock() {
		l.mostShortfall = l.geo.PagesPerBlock / 2
	}
	l.wordChunks = flashChunk(1) << (min(bits.Len(uint(l.gcStepChunks)), 7) - 1)
	l.gcStepChunks -= l.gcStepChunks % int(l.wordChunks)

	if pages := ceilDiv(cfg.CheckpointStep, l.geo.PageSize); pages < l.checkpointPages {
		l.checkpointStepPages = pages
	}
	sparePages := float64(l.workingBlocks()*float64(l.geo.PagesPerBlock)) - float64(l.logicalChunks/l.chunksPerPage)
	l.mostIdlePages = int(max(cfg.IdleGC*sparePages, 0))
}

func (l *layout) planFreeSpace(cfg *Config) {
	blocks := l.geo.Blocks
	l.hasPlacement = cfg.Placement.New != nil
	l.streamCount = max(cfg.Placement.Streams, 1)

	// The divisors here and in planStripe are choices. They keep the free blocks of a small chip to a small share of it.
	l.planStripe(max(1, min(cfg.Stripe, l.planes(), blocks/48, maxStreamBlocks/l.streamCount)))
	for l.stripe > 1 && !l.recoveryFits() {
		l.planStripe(l.stripe - 1)
	}

	// Of each block on the scan list, a mount may copy the last page and those that share its cells or the next page's.
	// The margin is for the end of an MLC block, where two upper pages are neighbours. The collector needs a
	// block to write to, and a scrub another.
	const margin = 3
	mountPages := max(l.geo.CellBits(), 2)*l.maxScanList + margin
	l.minFree = 2 + ceilDiv(mountPages, l.geo.PagesPerBlock)

	least := l.minFree + l.victimsPerCommit + l.maxPreallocated
	if !l.hasPlacement {
		least += l.mostOpenBlocks() // their room counts as free space
	}
	l.gcThreshold = max(least, int(math.Ceil(cfg.GCThreshold*float64(blocks))))
}

func (l *layout) planStripe(stripe int) {
	l.stripe = stripe
	l.collectorStripe = stripe
	if l.hasPlacement {
		l.collectorStripe = 1 // it is only the last resort
	}
	l.victimsPerCommit = max(2, min(8, l.geo.Blocks/256), stripe)
	l.maxPreallocated = l.victimsPerCommit

	// Beside the open blocks, two stripes of closed ones may wait for a commit.
	l.maxScanList = l.maxPreallocated + l.streamCount*stripe + 2*stripe
}

// recoveryFits reports whether a mount can commit a whole scan list in the lower pages of one journal block.
// The more bits a cell holds, the fewer those are.
func (l *layout) recoveryFits() bool {
	pages := l.geo.PagesPerBlock + max(l.geo.CellBits(), 2) // of a listed block, with the copies
	if l.hasCache {
		pages = l.slcPages + 1
	}
	wordsPerBlock := 1 + pages*(1+l.chunksPerPage) + 2*entryWords // it is listed and erased, as may be a block for its copies
	return l.commitPages(l.maxScanList*wordsPerBlock+commitSlack) <= len(l.array.LowerPages)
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
	l.checkpointPages = pages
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
	return ceilDiv(l.logicalChunks, (l.geo.PagesPerBlock-l.leastStalePages())*l.chunksPerPage)
}

func (l *layout) leastStalePages() int {
	if l.geo.Paired {
		return 1 + maxPairDistance
	}
	return 1
}

// metadataBlocks counts the checkpoint, the blocks that stand by for the next one, and the journal.
func (l *layout) metadataBlocks() int { return 2*l.blocksPerCheckpoint + 2*l.journalPairs }

// Room returns the blocks below the reserve, and the blocks that hold data, valid or stale, on average
// in steady state. The second, beside the capacity, decides the write amplification.
func Room(g nand.Geometry, cfg Config) (usable int, working float64) {
	l, _ := planLayout(g, &cfg) // a chip that is too small has a layout all the same
	return l.usableBlocks, l.workingBlocks()
}

// JournalCost returns the programs and the erases that a page of the journal costs in the long run, with its second copy
// and its share of the checkpoints and the roots.
func JournalCost(g nand.Geometry, cfg Config) (programs, erases float64) {
	l, _ := planLayout(g, &cfg)
	pairs := float64(l.journalPairs - 1) // between two checkpoints; the last is kept for a mount
	roots := pairs + 1
	if l.checkpointStepPages > 0 {
		pairs-- // the new journal begins with the last pair of the old
		roots--
	}
	pages := pairs * float64(len(l.lowerPages))
	slots := l.array.RootSlots
	if len(slots) == 0 {
		return 2, 0 // the chip is too small to have a layout
	}
	programs = 2 + (float64(l.checkpointPages)+float64(roots*float64(len(slots[0]))))/pages
	erases = (2*pairs + float64(l.blocksPerCheckpoint) + roots/float64(len(slots))) / pages
	return programs, erases
}

func (l *layout) workingBlocks() float64 {
	halfEmpty := float64(float64(l.openBeyondThreshold()) / 2)
	return float64(l.usableBlocks-l.metadataBlocks()-l.gcThreshold-l.usualCacheBlocks()) - halfEmpty
}
