package ftl

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// fold relocates the pages from first up to end of some blocks of the SLC cache. The few chunks
// that would not fill a page stay where they are, for foldRest.
func (r *relocator) fold(blocks []nand.Block, first, end int, at media.Time) {
	r.buffer.reset()
	r.buffer.isScattered = true
	for i := first; i < end; i++ {
		for _, b := range blocks {
			p := r.pageAt(b, i)
			r.readChunks(p, r.addresses.validIn(p), at)
		}
	}
	r.buffer.truncate(r.buffer.len() - r.buffer.len()%r.chunksPerPage)
	r.write(&r.buffer, &r.frontiers.collector, &r.counters.GCPrograms)
}

// foldRest relocates all that the blocks still hold.
func (r *relocator) foldRest(blocks []nand.Block, at media.Time) {
	r.buffer.reset()
	r.buffer.isScattered = true
	for _, b := range blocks {
		r.readValid(b, r.chunksPerBlock(), int(r.pool.blocks[b].valid), at)
	}
	r.write(&r.buffer, &r.frontiers.collector, &r.counters.GCPrograms)
}
