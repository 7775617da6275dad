package ftl

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// loadedChunk is a chunk that has been read into the controller.
type loadedChunk struct {
	address logicalChunk
	ready   media.Time // when its read ends
	data    *media.Chunk
}

// relocationBuffer is valid chunks that are on their way to other blocks, in the order of their old addresses.
type relocationBuffer struct {
	nand.Batch
	data        []*media.Chunk // as far as the last chunk that has any
	last        flashChunk     // the old address of the last, unless they are scattered
	isScattered bool           // they come from several blocks, or not in order
}

func (b *relocationBuffer) len() int { return len(b.Label) }

func (b *relocationBuffer) reset() {
	b.truncate(0)
	b.isScattered = false
}

func (b *relocationBuffer) truncate(chunks int) {
	b.Label = b.Label[:chunks]
	b.Ready = b.Ready[:chunks]
	b.data = b.data[:min(chunks, len(b.data))]
}

func (b *relocationBuffer) add(c loadedChunk) {
	if c.data != nil {
		b.data = append(b.data, make([]*media.Chunk, b.len()-len(b.data))...)
		b.data = append(b.data, c.data)
	}
	b.Label = append(b.Label, uint32(c.address))
	b.Ready = append(b.Ready, c.ready)
}

func (b *relocationBuffer) chunk(i int) loadedChunk {
	c := loadedChunk{address: logicalChunk(b.Label[i]), ready: b.Ready[i]}
	if i < len(b.data) {
		c.data = b.data[i]
	}
	return c
}

// fillPage puts a page's worth of chunks, from first on, into p. It returns when they have all been read.
func (b *relocationBuffer) fillPage(p *nand.Contents, first, chunksPerPage int) (ready media.Time) {
	if p.HasData {
		p.Data = [nand.MaxChunks]*media.Chunk{}
		p.HasData = false
	}
	for i := range chunksPerPage {
		if first+i >= b.len() {
			p.Labels[i] = rawflash.NoLabel
			continue
		}
		c := b.chunk(first + i)
		p.Labels[i] = uint32(c.address)
		ready = max(ready, c.ready)
		if c.data != nil {
			p.Data[i] = c.data
			p.HasData = true
		}
	}
	return ready
}

// relocator copies the valid data of a block to a frontier. The old block is then only emptied, not erased:
// until a commit covers the copies, a mount drops them and goes back to it.
type relocator struct {
	*common
	raw       *rawflash.Array
	log       *entryLog
	pool      *blockPool
	addresses *addressMap
	frontiers *frontiers
	allocator *allocator
	placer    *placer

	buffer   relocationBuffer
	byStream [maxStreams]relocationBuffer
	page     nand.Contents // that is being programmed
	targets  []nand.Stream // of the last bulk write
}

// prepare takes a full block away from the policy, so that it is not told of each chunk that leaves.
func (r *relocator) prepare(b nand.Block) {
	r.pool.withdraw(b)
	r.raw.PrefetchBlock(b, r.geo.PagesPerBlock)
	r.prefetchNextVictim(0)
}

// collect relocates what is valid among so many first chunks of a victim. Unless that is all of it, the
// last few that would not fill a page wait for the next step.
func (r *relocator) collect(victim nand.Block, chunks int, usePlacement bool, at media.Time) {
	most := chunks
	if chunks < r.chunksPerBlock() && r.chunksPerPage > 1 {
		most = r.countValid(victim, chunks) &^ (r.chunksPerPage - 1)
	}
	r.buffer.reset()
	r.readValid(victim, chunks, most, at)
	if usePlacement {
		r.writeToStreams()
	} else {
		r.write(&r.buffer, &r.frontiers.collector, &r.counters.GCPrograms)
	}
}

func (r *relocator) countValid(b nand.Block, chunks int) (n int) {
	end := r.firstChunkOf(b) + flashChunk(chunks)
	for first := r.firstChunkOf(b); first < end; first += r.wordChunks {
		n += bits.OnesCount64(r.addresses.valid.bits(first, r.wordChunks))
	}
	return n
}

// moveBlock gives the valid data of a full block a block of its own, which must be busy and not yet open.
func (r *relocator) moveBlock(from, to nand.Block, counter *uint64, at media.Time) {
	fr := &r.frontiers.temporary
	r.frontiers.open(fr, &fr.blocks[0], to, at)
	r.pool.blocks[to].stream = r.pool.blocks[from].stream
	r.prepare(from)
	r.buffer.reset()
	r.readValid(from, r.chunksPerBlock(), r.chunksPerBlock(), at)
	r.write(&r.buffer, fr, counter)
	r.pool.close(from)
	r.frontiers.closeTemporary()
}

// readValid adds to the buffer the valid ones among so many first chunks of a block, up to most of them.
func (r *relocator) readValid(b nand.Block, chunks, most int, at media.Time) {
	end := r.firstChunkOf(b) + flashChunk(chunks)
	for first := r.firstChunkOf(b); first < end && most > 0; first += r.wordChunks {
		wanted := r.addresses.valid.bits(first, r.wordChunks)
		for bits.OnesCount64(wanted) > most {
			wanted &^= 1 << (bits.Len64(wanted) - 1)
		}
		if wanted == 0 {
			continue
		}
		most -= bits.OnesCount64(wanted)
		r.buffer.last = first + flashChunk(bits.Len64(wanted)-1)
		before := r.buffer.len()
		r.readChunks(r.pageOfChunk(first), wanted, at)
		hugemem.PrefetchEach(r.addresses.entries, r.buffer.Label[before:])
	}
}

// readChunks adds to the buffer the chunks that wanted has a bit for, counted from page first.
func (r *relocator) readChunks(first nand.Page, wanted uint64, at media.Time) {
	for {
		wanted = r.readBulk(first, wanted, at)
		if wanted == 0 {
			return
		}
		// The next page has data or bit errors, and so goes through the decoder.
		pageIndex := bits.TrailingZeros64(wanted) / r.chunksPerPage
		skipped := pageIndex * r.chunksPerPage
		inPage := wanted >> skipped & (1<<r.chunksPerPage - 1)
		firstChunk, endChunk := bits.TrailingZeros64(inPage), bits.Len64(inPage)

		p := first + nand.Page(pageIndex)
		sectors := (endChunk - firstChunk) * media.ChunkSectors
		r.addChunks(p, inPage, r.raw.ECC.Read(r.raw.Physical(p), firstChunk*media.ChunkSectors, sectors, false, at))
		wanted &^= inPage << skipped
	}
}

// addChunks adds to the buffer the valid chunks that wanted has a bit for, from a page that has been read.
func (r *relocator) addChunks(p nand.Page, wanted uint64, read *rawflash.Page) {
	if read.Blank {
		read.Undecoded = ^rawflash.SectorSet(0)
	}
	entries := r.addresses.entries
	for i := range r.chunksPerPage {
		if wanted>>i&1 == 0 {
			continue
		}
		address := r.chunkAt(p, i)
		if read.Undecoded != 0 {
			r.raw.ECC.MarkLost(read, i)
		}
		c := loadedChunk{address: logicalChunk(read.Labels[i]), ready: read.Done, data: read.Data[i]}

		// Without a label that the map agrees with, the chunk must still move, and read as an error from then on.
		if int(c.address) >= len(entries) || entries[c.address].address() != address {
			c.address = r.addresses.owner(address)
			c.data = (*media.Chunk)(nil).WithLost(rawflash.AllOfChunk)
		}
		r.buffer.add(c)
	}
}

// writeToStreams writes each chunk of the buffer to the stream that the Placement gives it.
func (r *relocator) writeToStreams() {
	sorted := r.byStream[:r.streamCount]
	for i := range sorted {
		sorted[i].reset()
	}
	for i := range r.buffer.len() {
		c := r.buffer.chunk(i)
		sorted[r.placer.forRelocation(c.address)].add(c)
	}
	for i := range sorted {
		r.write(&sorted[i], &r.frontiers.streams[i], &r.counters.GCPrograms)
	}
}

// write packs chunks into pages of a frontier.
func (r *relocator) write(chunks *relocationBuffer, fr *frontier, counter *uint64) {
	isWholeVictim := chunks.len() == r.buffer.len()
	mayUseBulk := isWholeVictim && fr != &r.frontiers.temporary
	for next := 0; next < chunks.len() && r.err == nil; next += r.chunksPerPage {
		if mayUseBulk && next >= len(chunks.data) {
			next += r.writeBulk(nand.Batch{Label: chunks.Label[next:], Ready: chunks.Ready[next:]}, fr, counter)
			if next == chunks.len() {
				return
			}
		}
		ready := chunks.fillPage(&r.page, next, r.chunksPerPage)
		var b *openBlock
		fr, b = r.blockFor(fr, ready)
		r.page.Seq = r.frontiers.relocatedSeq(fr, b)
		r.frontiers.append(fr, b, &r.page, counter, ready)
	}
}

// blockFor returns the open block for the next page, and its frontier. That is the collector's own
// if a stream can get no block, since only the collector may go below minFree.
func (r *relocator) blockFor(fr *frontier, at media.Time) (*frontier, *openBlock) {
	if fr == &r.frontiers.temporary {
		return fr, r.allocator.forTemporary(at)
	}
	if fr.takesHostPages() {
		b := r.allocator.forStream(fr, at)
		if b.isOpen {
			return fr, b
		}
	}
	return &r.frontiers.collector, r.allocator.forCollector(at)
}
