package ftl

import (
	"slices"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// bufferPage is a page of host data in the controller's RAM.
type bufferPage struct {
	nand.Contents

	// While it is being filled:
	isFilling bool
	stream    int
	chunks    int
	ready     media.Time // when they have all arrived

	// Once it has been sent to flash:
	address nand.Page
	freeAt  media.Time // when its program ends
}

// writeBuffer is the controller's RAM for host data: a ring of pages. Each stream fills one at a time.
type writeBuffer struct {
	*common
	ring    []bufferPage
	next    int           // in the ring
	filling []*bufferPage // by stream; nil while it has none
	chunks  int           // in all of those
	emptyAt media.Time    // when the last program ends
}

func newWriteBuffer(c *common) writeBuffer {
	return writeBuffer{
		common:  c,
		ring:    make([]bufferPage, max(c.cfg.BufferPages, c.streamCount)),
		filling: make([]*bufferPage, c.streamCount),
	}
}

// find returns the page that is being filled with a chunk, and the chunk's index there; or nil.
func (b *writeBuffer) find(c logicalChunk) (*bufferPage, int) {
	if b.chunks == 0 {
		return nil, 0
	}
	for _, p := range b.filling {
		if p == nil {
			continue
		}
		if i := slices.Index(p.Labels[:p.chunks], uint32(c)); i >= 0 {
			return p, i
		}
	}
	return nil, 0
}

func (b *writeBuffer) has(c logicalChunk) bool {
	p, _ := b.find(c)
	return p != nil
}

// findInFlight returns the data of a chunk whose program has not ended by at.
func (b *writeBuffer) findInFlight(c logicalChunk, address flashChunk, at media.Time) (*media.Chunk, bool) {
	onFlash, i := b.pageOfChunk(address), b.indexInPage(address)
	for age := range b.ring {
		p := &b.ring[(b.next+len(b.ring)-1-age)%len(b.ring)]
		if p.address == onFlash && p.freeAt > at && p.Labels[i] == uint32(c) {
			return p.Data[i], true
		}
	}
	return nil, false
}

// startPage gives a stream the next page of the ring, and returns when that is free.
func (b *writeBuffer) startPage(stream int, at media.Time) (*bufferPage, media.Time) {
	p := b.takeNext()
	for p.isFilling {
		p = b.takeNext()
	}
	at = max(at, p.freeAt)
	p.freeAt = 0
	p.isFilling = true
	p.stream = stream
	b.filling[stream] = p
	return p, at
}

func (b *writeBuffer) takeNext() *bufferPage {
	p := &b.ring[b.next]
	b.next++
	if b.next == len(b.ring) {
		b.next = 0
	}
	return p
}

// add puts a chunk, with any old data of it, in a page that has room from at on. It returns the chunk's index.
func (b *writeBuffer) add(p *bufferPage, c loadedChunk, at media.Time) int {
	if p.chunks == 0 {
		p.ready = 0
		if p.HasData {
			p.Data = [nand.MaxChunks]*media.Chunk{}
		}
		p.HasData = b.cfg.Payload
	}
	i := p.chunks
	p.Labels[i] = uint32(c.address)
	if c.data != nil {
		p.Data[i] = c.data
		p.HasData = true
	}
	p.ready = max(p.ready, at, c.ready)
	p.chunks++
	b.chunks++
	return i
}

// noteProgrammed frees a page from the end of its program on.
func (b *writeBuffer) noteProgrammed(p *bufferPage, done media.Time) {
	b.filling[p.stream] = nil
	b.chunks -= p.chunks
	b.emptyAt = max(b.emptyAt, done)
	p.isFilling = false
	p.chunks = 0
	p.freeAt = done
}

// discard takes the chunks from first up to end out of the pages that are being filled.
func (b *writeBuffer) discard(first, end logicalChunk) {
	for _, p := range b.filling {
		if p == nil {
			continue
		}
		for i := p.chunks - 1; i >= 0; i-- {
			if c := logicalChunk(p.Labels[i]); c >= first && c < end {
				p.remove(i)
				b.chunks--
			}
		}
	}
}

// remove puts the last chunk in the place of chunk i.
func (p *bufferPage) remove(i int) {
	p.chunks--
	last := p.chunks
	p.Labels[i] = p.Labels[last]
	p.Data[i] = p.Data[last]
	p.Data[last] = nil
}
