package ftl

import (
	"fmt"
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/hugemem"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// cargo is a valid chunk on its way to another block.
type cargo struct {
	chunk lcn
	from  slot
	ready media.Time
	data  *media.Chunk
}

// evacuate reads all the valid chunks of a full block and then writes them to the frontier.
func (f *FTL) evacuate(b nand.Block, fr *frontier, counter *uint64, at media.Time) {
	f.withdraw(b)
	f.chip.ExpectPages(f.table.Physical(b))
	f.cargo = f.cargo[:0]
	base := slot(b) << f.blockShift
	for run := f.planReads(b, at); len(run) > 0; {
		n := f.chip.ReadRun(run)
		f.counters.Reads += uint64(n)
		f.loadRun(base, run[:n])
		if run = run[n:]; len(run) > 0 {
			p := f.geo.Page(b, int(run[0].Page)&(f.geo.PagesPerBlock-1))
			first := bits.TrailingZeros(f.validIn(slot(p)<<f.chunkShift)) * media.ChunkSectors
			f.load(p, f.reader.read(run[0].Page, first, int(run[0].Length)/len(f.reader.word), false, at))
			run = run[1:]
		}
	}
	f.unload(fr, counter)
	f.finish(b)
}

// validIn has a bit for each valid chunk of the page that begins at slot s.
func (f *FTL) validIn(s slot) uint { return uint(f.valid[s/64]>>(s%64)) & (1<<(uint(f.chunks)&7) - 1) }

// planReads returns a step for each page of a block that has valid chunks, from its first such chunk to its last.
func (f *FTL) planReads(b nand.Block, at media.Time) []nand.Step {
	run, n := f.run[:f.geo.PagesPerBlock], 0
	s, p := slot(b)<<f.blockShift, f.physical(f.geo.Page(b, 0))
	chunkBytes := int32(media.ChunkSectors * len(f.reader.word))
	for range run { // without a branch, which could not be predicted
		valid := f.validIn(s)
		step := &run[n]
		step.Page, step.Length, step.At = p, int32(spans[valid%16])*chunkBytes, at
		n += int(valid+15) / 16
		s, p = s+slot(f.chunks), p+1
	}
	return run[:n]
}

// spans is the distance from the lowest set bit to the highest, both included.
var spans = [16]uint8{0, 1, 1, 2, 1, 3, 2, 3, 1, 4, 3, 4, 2, 4, 3, 4}

// loadRun is load for plain pages of the block that begins at slot base.
func (f *FTL) loadRun(base slot, run []nand.Step) {
	load := f.cargo
	for i := range run {
		step := &run[i]
		s := base + slot(int(step.Page)&(f.geo.PagesPerBlock-1))<<(f.chunkShift&3)
		for valid := f.validIn(s); valid != 0; valid &= valid - 1 {
			j := bits.TrailingZeros(valid) % nand.MaxChunks
			hugemem.Prefetch(&f.entries[step.Labels[j]])
			load = append(load, cargo{chunk: lcn(step.Labels[j]), from: s + slot(j), ready: step.At})
		}
	}
	f.cargo = load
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
		c := cargo{lcn(read.Labels[i]), s, read.done, read.Data[i]}
		if int(c.chunk) >= len(f.entries) || f.entries[c.chunk].slot() != s || !tagReadable(read.badIn(i)) {
			c.chunk, c.data = f.owner(s), (*media.Chunk)(nil).WithLost(0xff)
		}
		f.cargo = append(f.cargo, c)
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
	c := &f.moving
	for rest := f.cargo; len(rest) > 0 && f.err == nil; rest = rest[min(f.chunks, len(rest)):] {
		if fr == &f.collector && !f.cfg.Payload {
			if rest = rest[f.unloadRun(rest, counter):]; len(rest) == 0 {
				break
			}
		}
		var ready media.Time
		if c.HasData {
			c.Data, c.HasData = [nand.MaxChunks]*media.Chunk{}, false
		}
		for i := range f.chunks {
			c.Labels[i] = noLabel
			if i < len(rest) {
				c.Labels[i], ready = uint32(rest[i].chunk), max(ready, rest[i].ready)
				if rest[i].data != nil {
					c.Data[i], c.HasData = rest[i].data, true
				}
			}
		}
		var l *lane
		if fr == &f.cold {
			l = f.coldLane(ready)
		} else {
			l = f.collectorLane(ready)
		}
		c.Seq = kindMoved.seq(uint64(f.wear.Counts()[l.block]))
		f.append(fr, l, c, counter, ready)
	}
}

// unloadRun does what unload would for whole, plain pages of one victim that neither open nor close
// a block, and returns how many chunks that was.
func (f *FTL) unloadRun(rest []cargo, counter *uint64) int {
	fr, run, n := &f.collector, f.run[:len(rest)>>f.chunkShift], 0
plan:
	for turn, round := fr.turn, 0; n < len(run); n++ {
		l, step := &fr.lanes[turn], &run[n]
		if !l.open || l.next+round >= f.geo.PagesPerBlock-1 {
			break
		}
		step.Page = f.geo.Page(f.table.Physical(l.block), l.next+round)
		step.Seq, step.At = kindMoved.seq(uint64(f.wear.Counts()[l.block])), f.fence
		for i, c := range rest[n*f.chunks:][:f.chunks] {
			if c.data != nil {
				break plan
			}
			step.Labels[i%nand.MaxChunks], step.At = uint32(c.chunk), max(step.At, c.ready)
		}
		if turn++; turn == len(fr.lanes) {
			turn = 0
		}
		if turn == fr.turn {
			round++
		}
	}
	n = f.chip.ProgramRun(run[:n])
	words, position := f.journal.words, f.journal.position
	for i := range run[:n] {
		l := fr.rotate()
		p := uint32(l.block)<<(f.pageShift&31) + uint32(l.next)
		l.recent[l.next&pairReach], fr.done = position+uint64(len(words)), max(fr.done, run[i].At)
		l.next++
		f.blocks[l.block].valid += uint16(f.chunks)
		words = append(words, p)
		s := slot(p) << (f.chunkShift & 3)
		for _, c := range rest[i*f.chunks:][:f.chunks] {
			words = append(words, uint32(c.chunk))
			f.entries[c.chunk] = mapEntry(s + 1)
			f.valid[c.from/64] &^= 1 << (c.from % 64)
			f.valid[s/64] |= 1 << (s % 64)
			s++
		}
	}
	f.journal.words = words
	f.blocks[rest[0].from>>f.blockShift].valid -= uint16(n * f.chunks)
	f.freePages -= n
	*counter += uint64(n)
	return n * f.chunks
}

func (f *FTL) countUncorrectable(sectors uint8) {
	f.counters.Uncorrectable += uint64(bits.OnesCount8(sectors))
}
