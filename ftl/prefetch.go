package ftl

import (
	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// This file changes nothing that is simulated. It hides the cache misses of the processor that runs the simulator.

// What a request needs is fetched in steps, since each step's address comes from the one before: the map's entry, what
// is known of its block, and for a read the page's tag. Requests take each step in groups.
const prefetchGroup = 4

// prefetcher remembers the requests that are to come.
type prefetcher struct {
	*common
	raw       *rawflash.Array
	wear      *wearCounts
	addresses *addressMap

	newest, older requestGroup
	count         uint // in newest

	pages [prefetchGroup]nand.Page // physical, of the reads that wait for their last step
	reads int
}

type requestGroup struct {
	chunks [prefetchGroup]uint32
	isRead [prefetchGroup]bool
}

// Prefetch says where a request will fall, some eight to sixteen from now. It changes nothing that is simulated: it only brings
// what that request will need into the processor's cache.
func (f *FTL) Prefetch(lba media.LBA, read bool) {
	p := &f.prefetcher
	i := p.count % prefetchGroup
	p.newest.chunks[i] = uint32(lba / media.ChunkSectors)
	p.newest.isRead[i] = read
	p.count++
	if i == prefetchGroup-1 {
		p.step()
	}
}

func (p *prefetcher) step() {
	for _, page := range p.pages[:p.reads] {
		p.raw.Chip.Prefetch(page, 1)
	}
	p.reads = 0

	entries := p.addresses.entries
	for i, c := range &p.older.chunks {
		if uint(c) >= uint(len(entries)) || entries[c] == unmapped {
			continue
		}
		address := entries[c].address()
		if !p.older.isRead[i] {
			hugemem.Prefetch(p.addresses.valid.word(address))
			hugemem.Prefetch(&p.addresses.pool.blocks[p.blockOfChunk(address)])
			continue
		}
		page := p.raw.Physical(p.pageOfChunk(address))
		p.pages[p.reads] = page
		p.reads++
		hugemem.Prefetch(&p.wear.reads[p.blockOfChunk(address)])
		p.raw.Chip.Prefetch(page, 0)
	}

	hugemem.PrefetchEach(entries, p.newest.chunks[:])
	p.older = p.newest
}

// prefetchNextVictim asks only the greedy policy, whose choice is cheap and has no side effect.
func (r *relocator) prefetchNextVictim(pages int) {
	if g, ok := r.pool.policy.(*greedy); ok && r.pool.full > 0 {
		b := g.Victim()
		hugemem.Prefetch(r.addresses.valid.word(r.firstChunkOf(b)))
		r.raw.PrefetchBlock(b, pages)
	}
}
