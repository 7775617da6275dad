package nand

import (
	"math/bits"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/media"
)

// Runs are for speed alone. A run does exactly what the same calls of Read or Program would, but stops
// at the latest before the first page that is not plain. A plain page has no data, no flaw and no bit error, and does not fail.

func (b *block) isPlain() bool { return b.flaws == nil && b.data == nil && b.spares == nil }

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
	if wanted == 0 || c.probe != nil || len(c.script.misreads) > 0 || !b.isPlain() {
		return 0, wanted
	}
	lastPage := base + (bits.Len64(wanted)-1)>>shift
	if lastPage >= int(b.next) || b.reads+uint32(count) >= b.rateReads {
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
	n += gather(out.Label[n:], b.tags[base*(seqWords+c.chunks)+seqWords:], wanted^left, shift)
	out.Label, out.Ready = out.Label[:n], out.Ready[:n]
	return pages, left
}

// gather copies the labels that chosen has a bit for, and counts them. A page has 1<<shift labels, and then comes the next Seq.
func gather(dst, tags []uint32, chosen uint64, shift uint) (n int) {
	for i := 0; chosen != 0; i++ {
		page := i >> (shift & 3)
		dst[n] = tags[i+page*seqWords]
		n += int(chosen & 1) // without a branch, which could not be predicted
		chosen >>= 1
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
		spans[i].errors = float64(float64(b.rate) * float64(8*length))
		spans[i].transfer = c.transferTime(length)
	}
	p := &c.planes[b.plane]
	d, channel := &c.dies[p.die], &c.channels[p.channel]
	readTimes := c.timesOf(b).read[base:]
	var start media.Time
	free, nextError := d.free, c.nextError
	n := 0
	for left = wanted; left != 0 && free < b.rateUntil; pages++ {
		here, span := left&-left, &spans[0] // the wanted chunks of the next page, and what reading them takes
		low := bits.TrailingZeros64(left)
		if c.chunks > 1 {
			here = left & (uint64(2)<<((low|(c.chunks-1))&63) - 1)
			span = &spans[(bits.Len64(here)-1-low)%MaxChunks]
		}
		if span.errors >= nextError {
			break
		}
		done := channel.Book(free+readTimes[low>>(c.chunkShift&3)], span.transfer)
		start = free
		free = done - span.transfer
		nextError -= span.errors
		left ^= here
		for ; here != 0; here &= here - 1 {
			ready[n] = done
			n++
		}
	}
	if pages > 0 {
		lastPage := base + (bits.Len64(wanted^left)-1)>>c.chunkShift
		if c.keepsSchedules {
			d.note(media.Time(lastPage), d.free, c.now)
		}
		d.lane = lane{start: start, free: free, kind: media.Time(lastPage), planes: p.bit}
		p.registerFree = ready[n-1]
		c.nextError = nextError
	}
	return pages, left
}

// Stream is a block that is being written, with the Seq of its pages.
type Stream struct {
	Block Block
	Seq   uint64
}

// ProgramRun packs chunks into whole pages and gives those to the streams in turn, each to the next page of
// its block. It returns the number of pages programmed and the time at which all have ended.
// It leaves a block's first and last page to [Chip.Program].
func (c *Chip) ProgramRun(streams []Stream, in Batch, notBefore media.Time) (pages int, done media.Time) {
	if c.cfg.Interruptible || c.probe != nil || len(c.script.programs) > 0 {
		return 0, 0
	}
	pages = len(in.Label) >> c.chunkShift
	c.targets = slices.Grow(c.targets[:0], len(streams))[:len(streams)]
	for k, s := range streams {
		b, t := &c.blocks[s.Block], &c.targets[k]
		room := min(int(b.failsAt), c.cfg.PagesPerBlock-1) - int(b.next)
		if b.next == 0 || room <= 0 || b.failed || b.shared || b.isSLC || !b.isPlain() {
			pages = min(pages, k)
			break
		}
		pages = min(pages, k+room*len(streams))
		t.plane = &c.planes[b.plane]
		t.seq = s.Seq
		t.next = int(b.next)
		t.tags = b.tags[t.next*(seqWords+c.chunks):]
	}
	done = c.programInTurn(c.targets, in.Label[:pages<<c.chunkShift], in.Ready, notBefore)
	for k, s := range streams[:min(pages, len(streams))] {
		c.blocks[s.Block].next = uint16(c.targets[k].next)
	}
	return pages, done
}

// runTarget is a stream while a run is programmed to it.
type runTarget struct {
	*plane
	seq  uint64
	next int
	tags []uint32 // from the run's first page on
}

func (c *Chip) programInTurn(targets []runTarget, labels []uint32, ready []media.Time, notBefore media.Time) (done media.Time) {
	ready = ready[:len(labels)]
	chunks := c.chunks
	turn, word := 0, 0
	for i := 0; i < len(labels); i += chunks {
		t := &targets[turn]
		tag := t.tags[word : word+seqWords+1 : len(t.tags)]
		tag[0], tag[1] = uint32(t.seq), uint32(t.seq>>32)
		tag[seqWords] = labels[i]
		at := max(notBefore, t.registerFree, ready[i])
		for j := 1; j < chunks; j++ {
			t.tags[word+seqWords+j] = labels[i+j]
			at = max(at, ready[i+j])
		}

		length := c.native.program[t.next]
		loaded := c.channels[t.channel].Book(at, c.loadTime)

		// This is occupy, which is too large for the compiler to inline.
		var start, end media.Time
		d, kind := &c.dies[t.die], kindProgram-length
		switch {
		case d.canJoin(kind, t.bit, loaded):
			start, end = d.join(t.bit, loaded, length)
		case !c.keepsSchedules:
			start, end = d.begin(kind, t.bit, max(loaded, d.free), length)
		default:
			start, end = c.occupy(d, kind, t.bit, loaded, length)
		}
		t.registerFree = start
		t.next++
		done = max(done, end)

		turn++
		if turn == len(targets) {
			turn = 0
			word += seqWords + chunks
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
	} else if stride := seqWords + c.chunks; b.tags != nil {
		hugemem.PrefetchAll(b.tags[i*stride : min((i+n)*stride, len(b.tags))])
	}
}
