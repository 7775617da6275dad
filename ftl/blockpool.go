package ftl

import (
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

// blockState is where a block is in its round: free, busy, full, busy again as a victim, emptied, free.
type blockState uint8

const (
	blockFree     blockState = iota // it may still hold old pages, since a block is erased when it is opened
	blockBusy                       // preallocated, open, or being collected
	blockFull                       // closed with valid data, and so a candidate for collection
	blockEmptied                    // holds no valid data, but the journal on flash does not say so yet
	blockCached                     // closed pseudo-SLC, which waits to be folded
	blockMetadata                   // of the checkpoint or the journal
)

type blockInfo struct {
	valid  uint16 // chunks
	state  blockState
	stream int8 // of the placement that filled it, or NoStream
}

// emptiedBlock may be freed once the journal is committed up to a position.
type emptiedBlock struct {
	block nand.Block
	since logPosition
}

// blockPool knows the state of every usable block, and keeps the victim policy informed.
type blockPool struct {
	*common
	leveler *wearlevel.Leveler // has the free blocks
	policy  Policy
	log     *entryLog
	isSLC   []bool // by block; nil without a cache

	blocks    []blockInfo
	full      int
	emptied   []emptiedBlock // oldest first
	cached    []nand.Block   // oldest first
	freePages int            // in free, emptied, preallocated and open blocks
}

func newBlockPool(c *common, leveler *wearlevel.Leveler, log *entryLog, isSLC []bool) blockPool {
	return blockPool{
		common: c, leveler: leveler, log: log, isSLC: isSLC,
		policy: c.cfg.Policy(c.usableBlocks, c.chunksPerBlock()),
		blocks: slices.Repeat([]blockInfo{{stream: NoStream}}, c.usableBlocks),
	}
}

func (p *blockPool) free() int { return p.leveler.Free() }

func (p *blockPool) isFull(b nand.Block) bool {
	return int(b) < p.usableBlocks && p.blocks[b].state == blockFull
}

func (p *blockPool) fullBlocks() (full []nand.Block) {
	for b := range nand.Block(p.usableBlocks) {
		if p.isFull(b) {
			full = append(full, b)
		}
	}
	return full
}

func (p *blockPool) mayHoldData(b nand.Block) bool {
	return int(b) < p.usableBlocks && p.blocks[b].state != blockMetadata
}

func (p *blockPool) markBusy(b nand.Block) { p.blocks[b].state = blockBusy }

// take removes a free block. It goes round the planes from *plane on, so that blocks which are taken
// one after another work in parallel.
func (p *blockPool) take(plane *int) nand.Block {
	b := p.leveler.TakeFrom(*plane)
	*plane = p.planeOf(b) + 1
	p.markBusy(b)
	return b
}

// takeMetadata sets aside so many of the least worn free blocks.
func (p *blockPool) takeMetadata(n int) []nand.Block {
	blocks := make([]nand.Block, n)
	for i := range blocks {
		blocks[i] = p.leveler.Take()
		p.blocks[blocks[i]].state = blockMetadata
	}
	return blocks
}

// takeCached appends the oldest blocks of the cache, up to most, and makes them busy.
func (p *blockPool) takeCached(blocks []nand.Block, most int) []nand.Block {
	taken := p.cached[:min(most, len(p.cached))]
	p.cached = p.cached[len(taken):]
	for _, b := range taken {
		p.markBusy(b)
	}
	return append(blocks, taken...)
}

// uncache makes a block of the cache full or emptied.
func (p *blockPool) uncache(b nand.Block) {
	p.cached = slices.DeleteFunc(p.cached, func(other nand.Block) bool { return other == b })
	p.closeOutsideCache(b)
}

// noteStale follows a chunk of a full block that has become stale.
func (p *blockPool) noteStale(b nand.Block, validLeft uint16) {
	if validLeft > 0 {
		p.policy.Update(b, int(validLeft))
		return
	}
	p.withdraw(b)
	p.closeOutsideCache(b)
}

// withdraw takes a full block away from the policy.
func (p *blockPool) withdraw(b nand.Block) {
	p.policy.Remove(b)
	p.markBusy(b)
	p.full--
}

// close makes a block that will get no more pages full, cached or emptied.
func (p *blockPool) close(b nand.Block) {
	if p.hasCache && p.isSLC[b] && p.blocks[b].valid > 0 {
		p.blocks[b].state = blockCached
		p.cached = append(p.cached, b)
		return
	}
	p.closeOutsideCache(b)
}

func (p *blockPool) closeOutsideCache(b nand.Block) {
	info := &p.blocks[b]
	if info.valid > 0 {
		info.state = blockFull
		p.full++
		p.policy.Add(b, int(info.valid))
		return
	}
	info.state = blockEmptied
	p.emptied = append(p.emptied, emptiedBlock{block: b, since: p.log.end()})
	p.freePages += p.geo.PagesPerBlock
}

// release makes a block free. Its pages must be counted in freePages already.
func (p *blockPool) release(b nand.Block) {
	p.blocks[b].state = blockFree
	p.leveler.Put(b)
}

// addFree makes free a block that a format or a mount has found empty.
func (p *blockPool) addFree(b nand.Block) {
	p.release(b)
	p.freePages += p.geo.PagesPerBlock
}

// releasable counts the emptied blocks that a commit up to a position would free.
func (p *blockPool) releasable(end logPosition) (n int) {
	for n < len(p.emptied) && p.emptied[n].since <= end {
		n++
	}
	return n
}

// releaseUpTo frees those blocks. The commit must follow before any is erased.
func (p *blockPool) releaseUpTo(end logPosition) {
	n := p.releasable(end)
	for _, e := range p.emptied[:n] {
		p.release(e.block)
	}
	p.emptied = slices.Delete(p.emptied, 0, n)
}

// emptiest returns the full block with the least valid data.
func (p *blockPool) emptiest() (best nand.Block) {
	for b, info := range p.blocks {
		if info.state == blockFull && (!p.isFull(best) || info.valid < p.blocks[best].valid) {
			best = nand.Block(b)
		}
	}
	return best
}

// adoptMetadata sets aside the blocks that a mount has found in the root.
func (p *blockPool) adoptMetadata(blocks []nand.Block) error {
	for _, b := range blocks {
		if !p.mayHoldData(b) {
			return fmt.Errorf("the root cannot have metadata in block %d", b)
		}
		p.blocks[b].state = blockMetadata
	}
	return nil
}

// closeBlocksWithData is a mount's step for the blocks that it has given no state. It returns the empty ones.
func (p *blockPool) closeBlocksWithData() (empty []nand.Block) {
	for b, info := range p.blocks {
		switch {
		case info.state != blockFree:
		case info.valid > 0:
			p.close(nand.Block(b))
		default:
			empty = append(empty, nand.Block(b))
		}
	}
	return empty
}
