package hybrid

import (
	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// writeBuffer is the controller's RAM for host data: one page that is being filled, and those on their way to flash.
type writeBuffer struct {
	*common
	pages *pageReader

	// The page that is being filled:
	nand.Contents
	page      logicalPage
	present   uint8 // a bit for each chunk that it has; 0 while there is no such page
	ready     media.Time
	inLongRun bool

	freeAt   []media.Time // a ring: when the program of each page ends
	turn     int
	admitted media.Time // when the last page got its room

	old    nand.Contents
	merger backend.Merger
}

func (b *writeBuffer) isEmpty() bool             { return b.present == 0 }
func (b *writeBuffer) isComplete() bool          { return b.present == 1<<b.chunksPerPage-1 }
func (b *writeBuffer) has(page logicalPage) bool { return !b.isEmpty() && b.page == page }
func (b *writeBuffer) hasChunk(i int) bool       { return b.present>>i&1 != 0 }

func (b *writeBuffer) chunkOf(lba media.LBA) int {
	return int(lba-b.firstSector(b.page)) / media.ChunkSectors
}

// start begins a page, and returns when there is room for it. Pages get their room in order, so
// all but the last few that the host has sent are on flash.
func (b *writeBuffer) start(page logicalPage, at media.Time) media.Time {
	b.admitted = max(at, b.admitted, b.freeAt[b.turn])
	b.Contents = nand.Contents{HasData: b.cfg.Payload}
	b.label(&b.Contents, page)
	b.page = page
	b.ready = b.admitted
	return b.admitted
}

// prepare reads the old page if a write of the sectors from one up to another leaves part of a chunk as it was.
func (b *writeBuffer) prepare(from, to media.LBA, at media.Time) {
	splitsFirst := from%media.ChunkSectors != 0 && !b.hasChunk(b.chunkOf(from))
	splitsLast := to%media.ChunkSectors != 0 && !b.hasChunk(b.chunkOf(to))
	if splitsFirst || splitsLast {
		b.complete(at)
	}
}

// complete fills the chunks that the host has not written from the page's old copy.
func (b *writeBuffer) complete(at media.Time) {
	if b.isComplete() {
		return
	}
	loaded := b.pages.load(b.page, b.pages.locate(b.page), &b.old, at)
	b.ready = max(b.ready, loaded)
	b.HasData = b.HasData || b.old.HasData
	for i := range b.chunksPerPage {
		if !b.hasChunk(i) {
			b.Data[i] = b.old.Data[i]
		}
	}
	b.present = 1<<b.chunksPerPage - 1
}

// put takes sectors of the page that have arrived by at.
func (b *writeBuffer) put(from, to media.LBA, data media.Data, at media.Time) {
	b.ready = max(b.ready, at)
	for lba, i := from, b.chunkOf(from); lba < to; i++ {
		n := min(to-lba, media.ChunkSectors-lba%media.ChunkSectors)
		if b.HasData {
			b.Data[i] = b.merger.Merge(b.Data[i], lba, uint32(n), data.Slice(uint32(lba-from), uint32(n)))
		}
		b.present |= 1 << i
		lba += n
	}
}

// noteProgrammed frees the page's room from the end of its program on.
func (b *writeBuffer) noteProgrammed(done media.Time) {
	b.freeAt[b.turn] = done
	b.turn++
	if b.turn == len(b.freeAt) {
		b.turn = 0
	}
	b.discard()
}

func (b *writeBuffer) discard() { b.present = 0 }
