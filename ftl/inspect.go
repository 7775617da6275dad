package ftl

import (
	"math/bits"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/inspect"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
)

func init() {
	inspect.ViewOf = func(firmware any, now media.Time) inspect.View { return firmware.(*FTL).view(now) }
}

// view is an [inspect.View]. It must foresee whatever hostReader.locate can do.
type view struct {
	*hostReader
	flash *rawflash.Inspector
	now   media.Time
}

func (f *FTL) view(now media.Time) inspect.View {
	flash := f.raw.Inspect(now)
	if flash == nil || f.isNearReadLimit() {
		return nil
	}
	return &view{hostReader: &f.reader, flash: flash, now: now}
}

// isNearReadLimit reports whether reading each chunk once could make a block due for scrubbing.
func (f *FTL) isNearReadLimit() bool {
	isNear := func(reads readCount) bool { return int(reads.count)+f.chunksPerBlock() >= f.cfg.ReadLimit }
	return f.cfg.ReadLimit > 0 && slices.ContainsFunc(f.wear.reads, isNear)
}

func (v *view) Walk(end media.LBA, visit inspect.Visitor) bool {
	entries := v.addresses.entries[:chunkOf(alignUp(end, media.ChunkSectors))]
	if v.isAnyInRAM(len(entries)) {
		return false
	}
	mapped := 0
	for c, entry := range entries {
		if entry != unmapped {
			mapped++
		} else if !visit(logicalChunk(c).lba(), nil) {
			return false
		}
	}
	return v.walkFlash(entries, visit) == mapped
}

// isAnyInRAM reports whether the write buffer might answer for one of the first chunks.
func (v *view) isAnyInRAM(chunks int) bool {
	isWanted := func(label uint32) bool { return label < uint32(chunks) }
	for i := range v.buffer.ring {
		p := &v.buffer.ring[i]
		if p.freeAt > v.now && slices.ContainsFunc(p.Labels[:v.chunksPerPage], isWanted) {
			return true
		}
	}
	return v.buffer.chunks > 0
}

// walkFlash visits each chunk that can be read, and to which the entry of its own label leads. It returns how many visit accepted.
// It goes in the order of the chip, which spares it most cache misses.
func (v *view) walkFlash(entries []mapEntry, visit inspect.Visitor) (accepted int) {
	var found foundChunks
	for word := range v.addresses.valid {
		v.find(&found, word)
		labels := found.labels[:found.count]
		hugemem.PrefetchEach(entries, labels)
		for i, label := range labels {
			if label >= uint32(len(entries)) || entries[label] != entryFor(found.addresses[i]) {
				continue
			}
			if !visit(logicalChunk(label).lba(), found.data[i]) {
				return accepted
			}
			accepted++
		}
	}
	return accepted
}

// foundChunks is those of one word of the valid bits that a read is certain to give.
type foundChunks struct {
	count     int
	addresses [64]flashChunk
	labels    [64]uint32
	data      [64]*media.Chunk
}

// find does not rely on the valid bits. They only say where to look, and one that is missing leaves the walk's count short.
func (v *view) find(found *foundChunks, word int) {
	found.count = 0
	for left := v.addresses.valid[word]; left != 0; left &= left - 1 {
		address := flashChunk(64*word + bits.TrailingZeros64(left))
		data, label, isCertain := v.flash.Chunk(v.pageOfChunk(address), v.indexInPage(address))
		if isCertain {
			found.addresses[found.count] = address
			found.labels[found.count] = label
			found.data[found.count] = data
			found.count++
		}
	}
}

func (v *view) Prefetch(lba media.LBA, sectors uint32) {
	for _, entry := range v.addresses.entries[chunkOf(lba):chunkOf(lba+media.LBA(sectors))] {
		if entry != unmapped {
			v.flash.Prefetch(v.pageOfChunk(entry.address()))
		}
	}
}
