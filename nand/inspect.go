package nand

import (
	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/inspect"
	"github.com/ssdsim/ssdsim/media"
)

func init() {
	inspect.ChipOf = func(chip any) inspect.Chip { return &inspector{chip: chip.(*Chip)} }
}

// inspector is an [inspect.Chip]. It must foresee whatever sense can do to a read.
type inspector struct {
	chip *Chip
	page Contents
}

func (in *inspector) Chunk(page uint32, index int) (data *media.Chunk, label uint32, isSound bool) {
	b, i := in.chip.locate(Page(page))
	if i >= int(b.next) || b.flaw(i) != sound {
		return nil, 0, false
	}
	b.load(i, in.chip.chunks, &in.page)
	return in.page.Data[index], in.page.Labels[index], true
}

func (in *inspector) Prefetch(page uint32) {
	in.chip.Prefetch(Page(page), 1)
	if b, i := in.chip.locate(Page(page)); b.data != nil {
		hugemem.Prefetch(&b.data[i*in.chip.chunks])
	}
}

// WorstErrorRate puts the most wear, the greatest age and the most reads in one block. The rate grows with each.
func (in *inspector) WorstErrorRate(until media.Time, moreReads int) float64 {
	c := in.chip
	if len(c.script.misreads) > 0 {
		return garbledRate
	}
	var wear, years float64
	var reads uint32
	for address := range Block(len(c.blocks)) {
		b := &c.blocks[address]
		if b.next == 0 {
			continue
		}
		wear = max(wear, c.wearOf(address))
		years = max(years, c.yearsOf(address, until-b.written))
		reads = max(reads, b.reads)
	}
	return c.cfg.errorRate(wear, float64(years*c.ageing), float64(reads)+float64(moreReads))
}
