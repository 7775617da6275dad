package ftl

import (
	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
)

// This file changes nothing that is simulated. It hides the cache misses of the processor that runs the simulator.

const prefetchDistance = 8

// prefetcher remembers the chunks of the requests that are to come.
type prefetcher struct {
	*common
	raw       *rawflash.Array
	pool      *blockPool
	addresses *addressMap

	chunks [prefetchDistance]logicalChunk
	newest uint8
}

// Prefetch says where a request will fall, some eight from now. It changes nothing that is simulated: it only brings
// what that request will need into the processor's cache, a step at a time, since each step's address
// comes from the one before.
func (f *FTL) Prefetch(lba media.LBA, read bool) {
	p := &f.prefetcher
	c := logicalChunk(min(uint64(lba/media.ChunkSectors), uint64(p.logicalChunks-1)))
	p.newest++
	p.chunks[p.newest%prefetchDistance] = c
	hugemem.Prefetch(&p.addresses.entries[c])
	if read {
		p.prefetchPage(p.entryFromBefore(3), 0)
		p.prefetchPage(p.entryFromBefore(6), 1)
		return
	}
	if entry := p.entryFromBefore(3); entry != unmapped {
		hugemem.Prefetch(p.addresses.valid.word(entry.address()))
		hugemem.Prefetch(&p.pool.blocks[p.blockOfChunk(entry.address())])
	}
}

func (p *prefetcher) entryFromBefore(calls uint8) mapEntry {
	return p.addresses.entries[p.chunks[(p.newest-calls)%prefetchDistance]]
}

// prefetchPage fetches the chip's record of an entry's block, or with pages 1 that of its page.
func (p *prefetcher) prefetchPage(entry mapEntry, pages int) {
	if entry != unmapped {
		p.raw.Chip.Prefetch(p.raw.Physical(p.pageOfChunk(entry.address())), pages)
	}
}

// prefetchNextVictim asks only the greedy policy, whose choice is cheap and has no side effect.
func (r *relocator) prefetchNextVictim(pages int) {
	if g, ok := r.pool.policy.(*greedy); ok && r.pool.full > 0 {
		b := g.Victim()
		hugemem.Prefetch(r.addresses.valid.word(r.firstChunkOf(b)))
		r.raw.PrefetchBlock(b, pages)
	}
}
