package ftl

import (
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// A chunk is 4 KiB, the unit of the map. A page holds one, two or four.

// logicalChunk is the address of a chunk as the host sees it.
type logicalChunk uint32

// flashChunk is the address of a chunk on flash: its page, as a usable address, times the chunks of a page, plus its index in the page.
type flashChunk uint32

func chunkOf(lba media.LBA) logicalChunk { return logicalChunk(lba / media.ChunkSectors) }

// lba returns the chunk's first sector.
func (c logicalChunk) lba() media.LBA { return media.LBA(c) * media.ChunkSectors }

// alignDown and alignUp round to a unit that is a power of two.
func alignDown(lba, unit media.LBA) media.LBA { return lba &^ (unit - 1) }
func alignUp(lba, unit media.LBA) media.LBA   { return alignDown(lba+unit-1, unit) }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// The masks on these shifts change nothing, but spare the compiler its checks.

func (l *layout) pageAt(b nand.Block, index int) nand.Page {
	return nand.Page(b)<<(l.pageShift&31) + nand.Page(index)
}

func (l *layout) chunkAt(p nand.Page, index int) flashChunk {
	return flashChunk(p)<<(l.chunkShift&31) + flashChunk(index)
}

func (l *layout) blockOfPage(p nand.Page) nand.Block   { return nand.Block(p >> (l.pageShift & 31)) }
func (l *layout) blockOfChunk(c flashChunk) nand.Block { return nand.Block(c >> (l.blockShift & 31)) }
func (l *layout) pageOfChunk(c flashChunk) nand.Page   { return nand.Page(c >> (l.chunkShift & 31)) }
func (l *layout) indexInPage(c flashChunk) int         { return int(c) & (l.chunksPerPage - 1) }
func (l *layout) firstChunkOf(b nand.Block) flashChunk { return flashChunk(b) << (l.blockShift & 31) }
func (l *layout) chunksPerBlock() int                  { return 1 << (l.blockShift & 31) }
func (l *layout) planes() int                          { return l.geo.Dies * l.geo.Planes }
func (l *layout) planeOf(b nand.Block) int             { return int(b) % l.planes() }

// chunkSet has a bit for each flash chunk.
type chunkSet []uint64

func newChunkSet(chunks int) chunkSet { return make(chunkSet, ceilDiv(chunks, 64)) }

func (s chunkSet) has(c flashChunk) bool { return s[c/64]>>(c%64)&1 != 0 }
func (s chunkSet) add(c flashChunk)      { s[c/64] |= 1 << (c % 64) }
func (s chunkSet) remove(c flashChunk)   { s[c/64] &^= 1 << (c % 64) }

// word returns the word that has a chunk's bit.
func (s chunkSet) word(c flashChunk) *uint64 { return &s[c/64] }

// bits returns the bits of count chunks that lie in one word, with that of first lowest.
func (s chunkSet) bits(first, count flashChunk) uint64 {
	return s[first/64] >> (first % 64) & (1<<count - 1)
}

// addRange adds so many chunks from first on.
func (s chunkSet) addRange(first flashChunk, count int) {
	end := first + flashChunk(count)
	for c := first; c < end; c = (c | 63) + 1 {
		s[c/64] |= maskUpTo(c, end)
	}
}

// removeRange removes so many chunks from first on.
func (s chunkSet) removeRange(first flashChunk, count int) {
	end := first + flashChunk(count)
	for c := first; c < end; c = (c | 63) + 1 {
		s[c/64] &^= maskUpTo(c, end)
	}
}

// maskUpTo returns the bits, in c's word, of the chunks from c up to end.
func maskUpTo(c, end flashChunk) uint64 {
	return ^uint64(0) >> ((64 - min(end-c, 64)) % 64) << (c % 64)
}
