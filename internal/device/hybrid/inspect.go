package hybrid

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/device/inspect"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
)

// view is an [inspect.View]. It must foresee whatever hostReader.fetch can do.
type view struct {
	*hostReader
	flash *rawflash.Inspector
}

// View is [inspect.ViewOf] for this firmware.
func (f *FTL) View(now media.Time) inspect.View {
	flash := f.raw.Inspect(now)
	if flash == nil || f.isNearReadLimit() {
		return nil
	}
	return &view{hostReader: &f.reader, flash: flash}
}

// isNearReadLimit reports whether reading each page once could make a slot due for scrubbing.
func (f *FTL) isNearReadLimit() bool {
	return f.cfg.ReadLimit > 0 && int(slices.Max(f.wear.reads))+f.slotPages >= f.cfg.ReadLimit
}

func (v *view) Walk(end media.LBA, visit inspect.Visitor) bool {
	for lba := media.LBA(0); lba < end; lba += media.ChunkSectors {
		data, isCertain := v.chunk(lba)
		if !isCertain || !visit(lba, data) {
			return false
		}
	}
	return true
}

func (v *view) chunk(lba media.LBA) (data *media.Chunk, isCertain bool) {
	page := v.pageOf(lba)
	from := v.pages.locate(page)
	switch {
	case v.buffer.has(page) || from.inRAM != nil:
		return nil, false
	case from.slot == noSlot:
		return nil, true
	}
	index := int(lba-v.firstSector(page)) / media.ChunkSectors
	data, label, isCertain := v.flash.Chunk(v.address(from.slot, from.position), index)
	return data, isCertain && label == v.labelOf(page, index)
}

// Prefetch has nothing to gain, since the pages of a unit lie in order.
func (v *view) Prefetch(media.LBA, uint32) {}
