package ftl

import (
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// cargo is the valid chunks that are on their way to other blocks, in the order of their slots.
type cargo struct {
	nand.Batch
	data []*media.Chunk // as far as the last that has any
}

func (c *cargo) add(h held) {
	if h.data != nil {
		c.data = append(append(c.data, make([]*media.Chunk, len(c.Label)-len(c.data))...), h.data)
	}
	c.Label, c.Ready = append(c.Label, uint32(h.chunk)), append(c.Ready, h.ready)
}

// held is a chunk that has been read into the controller.
type held struct {
	chunk lcn
	ready media.Time
	data  *media.Chunk
}

// evacuate reads all the valid chunks of a full block and then writes them to the frontier.
func (f *FTL) evacuate(b nand.Block, fr *frontier, counter *uint64, at media.Time) {
	f.withdraw(b)
	f.chip.Prefetch(f.physical(f.geo.Page(b, 0)), f.geo.PagesPerBlock)
	f.prefetchVictim(0)
	c, step := &f.cargo, min(slot(1)<<f.blockShift, 64)
	c.Label, c.Ready, c.data = c.Label[:0], c.Ready[:0], c.data[:0]
	for s := slot(b) << f.blockShift; s>>f.blockShift == slot(b); s += step {
		loaded := len(c.Label)
		f.loadSlots(nand.Page(s>>f.chunkShift), f.valid[s/64]>>(s%64)&(1<<step-1), at)
		hugemem.PrefetchEach(f.entries, c.Label[loaded:])
	}
	f.unload(fr, counter)
	f.prefetchVictim(f.geo.PagesPerBlock)
	f.finish(b)
}

// loadSlots reads the slots that wanted has a bit for, counted from page first, and adds them to the cargo.
func (f *FTL) loadSlots(first nand.Page, wanted uint64, at media.Time) {
	for {
		var pages int
		pages, wanted = f.chip.ReadRun(f.physical(first), wanted, media.ChunkSectors*len(f.reader.word), at, &f.cargo.Batch)
		if f.counters.Reads += uint64(pages); wanted == 0 {
			return
		}
		i := bits.TrailingZeros64(wanted) >> f.chunkShift
		p, here := first+nand.Page(i), wanted>>(i<<f.chunkShift)&(1<<f.chunks-1)
		low, high := bits.TrailingZeros64(here), bits.Len64(here)
		f.load(p, f.reader.read(f.physical(p), low*media.ChunkSectors, (high-low)*media.ChunkSectors, false, at))
		wanted &^= here << (i << f.chunkShift)
	}
}

// load adds the valid chunks of a page that has been read to the cargo.
func (f *FTL) load(p nand.Page, read *page) {
	for i := range f.chunks {
		s := slot(p)<<f.chunkShift + slot(i)
		if !f.isValid(s) {
			continue
		}
		if read.Blank {
			read.bad = ^uint32(0)
		}
		if read.bad != 0 {
			f.markLost(read, i)
		}
		h := held{lcn(read.Labels[i]), read.done, read.Data[i]}
		if int(h.chunk) >= len(f.entries) || f.entries[h.chunk].slot() != s {
			h.chunk, h.data = f.owner(s), (*media.Chunk)(nil).WithLost(0xff)
		}
		f.cargo.add(h)
	}
}

// owner searches the map for the chunk in a valid slot whose tag cannot be read.
func (f *FTL) owner(s slot) lcn {
	for c, e := range f.entries {
		if e.slot() == s {
			return lcn(c)
		}
	}
	panic(fmt.Sprintf("ftl: valid slot %d is not in the map", s))
}

// unload packs the cargo into pages of the frontier.
func (f *FTL) unload(fr *frontier, counter *uint64) {
	load, c := &f.cargo, &f.moving
	for next := 0; next < len(load.Label) && f.err == nil; next += f.chunks {
		if fr == &f.collector && next >= len(load.data) {
			if next += f.unloadRun(nand.Batch{Label: load.Label[next:], Ready: load.Ready[next:]}, counter); next == len(load.Label) {
				break
			}
		}
		var ready media.Time
		if c.HasData {
			c.Data, c.HasData = [nand.MaxChunks]*media.Chunk{}, false
		}
		for i := range f.chunks {
			c.Labels[i] = noLabel
			if next+i < len(load.Label) {
				c.Labels[i], ready = load.Label[next+i], max(ready, load.Ready[next+i])
			}
			if next+i < len(load.data) && load.data[next+i] != nil {
				c.Data[i], c.HasData = load.data[next+i], true
			}
		}
		var l *lane
		if fr == &f.cold {
			l = f.coldLane(ready)
		} else {
			l = f.collectorLane(ready)
		}
		c.Seq = f.movedSeq(l)
		f.append(fr, l, c, counter, ready)
	}
}

func (f *FTL) movedSeq(l *lane) uint64 { return kindMoved.seq(uint64(f.wear.Counts()[l.block])) }

func (f *FTL) countUncorrectable(sectors uint8) {
	f.counters.Uncorrectable += uint64(bits.OnesCount8(sectors))
}
