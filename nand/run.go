package nand

import (
	"math/bits"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/media"
)

// Runs are for speed alone. A run does exactly what the same calls of Read or Program would, but stops
// at the latest before the first page that is not plain. A plain page has no data, no flaw and no bit error, and does not fail.

// Batch is a list of chunks that have no data, each with the time from which the controller has it.
type Batch struct {
	Label []uint32
	Ready []media.Time
}

// ReadRun reads the chunks of one block that wanted has a bit for, counted from page first, and appends
// them to out. It reads each page from its first such chunk to its last, at chunkBytes a chunk.
// It returns the number of pages read and the chunks that it left for [Chip.Read].
func (c *Chip) ReadRun(first Page, wanted uint64, chunkBytes int, notBefore media.Time, out *Batch) (pages int, left uint64) {
	b, base := c.locate(first)
	shift, count := c.chunkShift&3, bits.OnesCount64(wanted)
	if wanted == 0 || c.probe != nil || len(c.script.misreads) > 0 || b.flaws != nil || b.data != nil ||
		base+(bits.Len64(wanted)-1)>>shift >= int(b.next) || b.reads+uint32(count) >= b.rateReads {
		return 0, wanted
	}
	p := &c.planes[b.plane]
	d := &c.dies[p.die]
	if d.free < notBefore || d.planes&p.bit == 0 {
		return 0, wanted // only behind an operation on its own plane does each read simply follow the last
	}
	n := len(out.Ready)
	out.Label, out.Ready = slices.Grow(out.Label, count)[:n+count], slices.Grow(out.Ready, count)[:n+count]
	pages, left = c.timeReads(b, base, wanted, chunkBytes, out.Ready[n:])
	b.reads += uint32(pages)
	n += gather(out.Label[n:], b.words[base*(c.chunks+2)+2:], wanted^left, shift)
	out.Label, out.Ready = out.Label[:n], out.Ready[:n]
	return pages, left
}

// gather copies the labels that chosen has a bit for, and counts them. A page has 1<<shift labels and then two other words.
func gather(dst, words []uint32, chosen uint64, shift uint) (n int) {
	for i := 0; chosen != 0; i, chosen = i+1, chosen>>1 {
		dst[n] = words[i+i>>(shift&3)*2]
		n += int(chosen & 1) // without a branch, which could not be predicted
	}
	return n
}

// timeReads is timeRead for the pages of a run, until one is due for an error or a new error rate.
// It gives each chunk's time in ready.
func (c *Chip) timeReads(b *block, base int, wanted uint64, chunkBytes int, ready []media.Time) (pages int, left uint64) {
	var spans [MaxChunks]struct {
		errors   float64
		transfer media.Time
	}
	for i := range c.chunks {
		length := (i + 1) * chunkBytes
		spans[i].errors, spans[i].transfer = float64(float64(b.rate)*float64(8*length)), media.Time(length)*c.byteTime>>16
	}
	p := &c.planes[b.plane]
	d, channel := &c.dies[p.die], &c.channels[p.channel]
	free, nextError, n := d.free, c.nextError, 0
	for left = wanted; left != 0 && free < b.rateUntil; pages++ {
		here, span := left&-left, &spans[0]
		if c.chunks > 1 {
			low := bits.TrailingZeros64(left)
			here = left & (uint64(2)<<((low|(c.chunks-1))&63) - 1)
			span = &spans[(bits.Len64(here)-1-low)%MaxChunks]
		}
		if span.errors >= nextError {
			break
		}
		done := channel.Book(free+c.timing.ReadTime, span.transfer)
		d.start, free, nextError, left = free, done-span.transfer, nextError-span.errors, left^here
		for ; here != 0; here, n = here&(here-1), n+1 {
			ready[n] = done
		}
	}
	if pages > 0 {
		d.free, d.kind, d.planes = free, media.Time(base+(bits.Len64(wanted^left)-1)>>c.chunkShift), p.bit
		p.registerFree, c.nextError = ready[n-1], nextError
	}
	return pages, left
}

// Stream is a block that is being written, with the Seq of its pages.
type Stream struct {
	Block Block
	Seq   uint64
}

// ProgramRun packs chunks into whole pages and deals those round the streams, each to the next page of
// its block. It returns the number of pages programmed and the time at which all have ended.
// It leaves a block's first and last page to [Chip.Program].
func (c *Chip) ProgramRun(streams []Stream, in Batch, notBefore media.Time) (pages int, done media.Time) {
	if c.cfg.Interruptible || c.probe != nil || len(c.script.programs) > 0 {
		return 0, 0
	}
	pages, stride := len(in.Label)>>c.chunkShift, c.chunks+2
	c.lanes = slices.Grow(c.lanes[:0], len(streams))[:len(streams)]
	for k, s := range streams {
		b, l := &c.blocks[s.Block], &c.lanes[k]
		room := min(int(b.failsAt), c.cfg.PagesPerBlock-1) - int(b.next)
		if b.next == 0 || room <= 0 || b.failed || b.shared || b.flaws != nil || b.data != nil {
			pages = min(pages, k)
			break
		}
		pages = min(pages, k+room*len(streams))
		l.plane, l.seq, l.next, l.words = &c.planes[b.plane], s.Seq, int(b.next), b.words[int(b.next)*stride:]
	}
	done = c.deal(c.lanes, in.Label[:pages<<c.chunkShift], in.Ready, notBefore)
	for k, s := range streams[:min(pages, len(streams))] {
		c.blocks[s.Block].next = uint16(c.lanes[k].next)
	}
	return pages, done
}

// lane is a stream while a run is dealt to it.
type lane struct {
	*plane
	seq   uint64
	next  int
	words []uint32 // from the run's first page on
}

func (c *Chip) deal(lanes []lane, labels []uint32, ready []media.Time, notBefore media.Time) (done media.Time) {
	ready = ready[:len(labels)]
	for turn, w, i := 0, 0, 0; i < len(labels); {
		l := &lanes[turn]
		words := l.words[w : w+3 : len(l.words)]
		words[0], words[1], words[2] = uint32(l.seq), uint32(l.seq>>32), labels[i]
		at, length := max(notBefore, l.registerFree, ready[i]), c.programTime[l.next]
		for i++; i&(c.chunks-1) != 0; i++ {
			at, l.words[w+2+i&(c.chunks-1)] = max(at, ready[i]), labels[i]
		}
		start, end := c.dies[l.die].occupy(kindProgram-length, l.bit, c.channels[l.channel].Book(at, c.loadTime), length)
		l.registerFree, l.next, done = start, l.next+1, max(done, end)
		if turn++; turn == len(lanes) {
			turn, w = 0, w+c.chunks+2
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
	} else if stride := c.chunks + 2; b.words != nil {
		hugemem.PrefetchAll(b.words[i*stride : min((i+n)*stride, len(b.words))])
	}
}
