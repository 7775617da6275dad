package nand

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/internal/hugemem"
	"github.com/ssdsim/ssdsim/internal/timeline"
	"github.com/ssdsim/ssdsim/media"
)

// Runs are for speed alone. A run does exactly what the same calls of Read or Program would, but stops
// before the first page that is not plain. A plain page has no data, no flaw and no bit error, and does not fail.

// Labels is a list of chunks that have no data, each with the time from which the controller has it.
type Labels struct {
	Label []uint32
	Ready []media.Time
}

// ReadRun reads the chunks of one block that wanted has a bit for, counted from page first, and appends
// them to out. It reads each page from its first such chunk to its last, at chunkBytes a chunk.
// It returns the number of pages read and the chunks left, from the first page that is not plain.
func (c *Chip) ReadRun(first Page, wanted uint64, chunkBytes int, notBefore media.Time, out *Labels) (pages int, left uint64) {
	b, base := c.locate(first)
	if c.probe != nil || b.flaws != nil || b.data != nil {
		return 0, wanted
	}
	p := &c.planes[b.plane]
	d, channel := &c.dies[p.die], &c.channels[p.channel]
	n, most := len(out.Label), len(out.Label)+bits.OnesCount64(wanted)
	label, ready := grown(out.Label, most), grown(out.Ready, most)
	shift, rate := c.chunkShift&3, float64(b.rate)
	words := b.words[min(base*(c.chunks+2), len(b.words)):]
	for wanted != 0 {
		low := bits.TrailingZeros64(wanted)
		i, here := low>>shift, wanted&-wanted
		length := chunkBytes
		if shift > 0 {
			here = wanted & (uint64(2)<<((low|(c.chunks-1))&63) - 1)
			length *= bits.Len64(here) - low
		}
		expected := float64(rate * float64(8*length))
		if base+i >= int(b.next) || b.reads+1 >= b.rateReads || max(notBefore, d.free) >= b.rateUntil || expected >= c.nextError {
			break
		}
		b.reads++
		c.nextError -= expected
		_, sensed := d.occupy(media.Time(base+i), p.bit, notBefore, c.timing.ReadTime)
		done := c.drain(p, d, channel, sensed, length)
		for wanted ^= here; ; low = bits.TrailingZeros64(here) {
			label[n], ready[n] = words[2*i+2+low], done
			if n, here = n+1, here&(here-1); here == 0 {
				break
			}
		}
		pages++
	}
	out.Label, out.Ready = label[:n], ready[:n]
	return pages, wanted
}

func grown[T any](s []T, n int) []T {
	if n > cap(s) {
		return append(s, make([]T, n-len(s))...)
	}
	return s[:n]
}

// Stream is a block that is being written, with the Seq of its pages.
type Stream struct {
	Block Block
	Seq   uint64
}

// ProgramRun packs chunks into whole pages and deals those round the streams, each to the next page of
// its block. It returns the number of pages programmed and the time at which all have ended.
// It leaves a block's first and last page to [Chip.Program].
func (c *Chip) ProgramRun(streams []Stream, in Labels, notBefore media.Time) (pages int, done media.Time) {
	if c.cfg.Interruptible || c.probe != nil {
		return 0, 0
	}
	shift, stride := c.chunkShift&3, c.chunks+2
	pages, lanes := len(in.Label)>>shift, c.lanes[:0]
	for k, s := range streams {
		b := &c.blocks[s.Block]
		room := min(int(b.failsAt), c.cfg.PagesPerBlock-1) - int(b.next)
		if b.next == 0 || b.failed || b.shared || b.flaws != nil || b.data != nil {
			room = 0
		}
		p := &c.planes[b.plane]
		pages = min(pages, k+max(room, 0)*len(streams))
		lanes = append(lanes, lane{p, &c.dies[p.die], &c.channels[p.channel], c.programTime[b.next:]})
	}
	c.lanes = lanes
	done = c.timeRun(lanes, in.Ready[:pages<<shift], notBefore)
	for k, s := range streams[:min(pages, len(streams))] {
		b, count := &c.blocks[s.Block], (pages-k+len(streams)-1)/len(streams)
		words, from := b.words[int(b.next)*stride:][:count*stride], k<<shift
		for w := 0; w+2 < len(words); w, from = w+stride, from+len(streams)<<shift {
			words[w], words[w+1], words[w+2] = uint32(s.Seq), uint32(s.Seq>>32), in.Label[from]
			for j := 3; j < stride; j++ {
				words[w+j] = in.Label[from+j-2]
			}
		}
		b.next += uint16(count)
	}
	return pages, done
}

// lane is what a stream's programs occupy.
type lane struct {
	*plane
	die     *die
	channel *timeline.Timeline
	lengths []media.Time // of its programs from here on
}

// timeRun is timeProgram for pages that are dealt round the lanes. Ready has the time of each of their chunks.
func (c *Chip) timeRun(lanes []lane, ready []media.Time, notBefore media.Time) (done media.Time) {
	for turn, round, i := 0, 0, 0; i < len(ready); {
		l := &lanes[turn]
		at, length := max(notBefore, l.registerFree, ready[i]), l.lengths[round]
		for i++; i&(c.chunks-1) != 0; i++ {
			at = max(at, ready[i])
		}
		start, end := l.die.occupy(kindProgram-length, l.bit, l.channel.Book(at, c.loadTime), length)
		l.registerFree, done = start, max(done, end)
		if turn++; turn == len(lanes) {
			turn, round = 0, round+1
		}
	}
	return done
}

// Prefetch brings the record of a page's block, and n pages from there on, into the processor's cache.
// It changes nothing that is simulated. Finding the pages takes the record, so ask for that alone first.
func (c *Chip) Prefetch(p Page, n int) {
	b, i := c.locate(p)
	if n == 0 {
		hugemem.Prefetch(b)
		hugemem.Prefetch(&b.data)
	} else if stride := c.chunks + 2; b.words != nil {
		hugemem.PrefetchAll(b.words[i*stride : min((i+n)*stride, len(b.words))])
	}
}
