package nand

import (
	"math/bits"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/base/timeline"
	"github.com/ssdsim/ssdsim/media"
)

// Runs are for speed alone. A run does exactly what the same calls of Read or Program would, but stops
// at the latest before the first page that is not plain.

// Batch is a list of chunks that have no data, each with the time from which the controller has it.
type Batch struct {
	Label []uint32
	Ready []media.Time
}

// ReadRun reads the chunks of one block that wanted has a bit for, counted from page first, and appends
// them to out. It reads each page from its first such chunk to its last, at chunkBytes a chunk.
// It returns the number of pages read and the chunks that it left for [Chip.Read], which must come next.
func (c *Chip) ReadRun(first Page, wanted uint64, chunkBytes int, notBefore media.Time, out *Batch) (pages int, left uint64) {
	b, base := c.locate(first)
	shift, count := c.chunkShift&3, bits.OnesCount64(wanted)
	if wanted == 0 || c.probe != nil || len(c.script.misreads) > 0 || !b.isPlain() {
		return 0, wanted
	}
	lastPage := base + (bits.Len64(wanted)-1)>>shift
	if lastPage >= int(b.next) {
		return 0, wanted
	}
	p := &c.planes[b.plane]
	d := &c.dies[p.die]
	if !c.mayBeginRun(d, p, base+bits.TrailingZeros64(wanted)>>shift, notBefore) {
		return 0, wanted
	}
	start := max(d.free, notBefore)
	if start >= b.rateUntil && !c.acceleration.Sampled {
		c.refreshRateAhead(c.blockOf(first), start)
	}
	if b.reads+uint32(count) >= b.rateReads {
		return 0, wanted
	}
	n := len(out.Ready)
	out.Label, out.Ready = slices.Grow(out.Label, count)[:n+count], slices.Grow(out.Ready, count)[:n+count]
	pages, left = c.timeReads(b, base, wanted, chunkBytes, start, out.Ready[n:])
	b.reads += uint32(pages)
	n += gather(out.Label[n:], b.tags[base*(seqWords+c.chunks)+seqWords:], wanted^left, shift)
	out.Label, out.Ready = out.Label[:n], out.Ready[:n]
	return pages, left
}

// mayBeginRun reports whether a read of a page would simply follow the die's last operation, as the rest of a run do.
func (c *Chip) mayBeginRun(d *die, p *plane, page int, notBefore media.Time) bool {
	if c.keepsSchedules || c.acceleration.Sampled { // either may have more to do for the first read
		return d.free >= notBefore && d.planes&p.bit != 0
	}
	return !d.canJoin(media.Time(page), p.bit, notBefore)
}

// refreshRateAhead is what the block's next read would do, when that begins at start.
func (c *Chip) refreshRateAhead(address Block, start media.Time) {
	b := &c.blocks[address]
	b.reads++
	c.refreshRate(address, start)
	b.reads--
}

// gather copies the labels that chosen has a bit for, and counts them. A page has 1<<shift labels, and then comes the next Seq.
func gather(dst, tags []uint32, chosen uint64, shift uint) (n int) {
	for ; chosen != 0; chosen &= chosen - 1 {
		i := bits.TrailingZeros64(chosen)
		page := i >> (shift & 3)
		dst[n] = tags[i+page*seqWords]
		n++
	}
	return n
}

// readSpan is what a read of part of a page takes.
type readSpan struct {
	errors   float64 // expected
	transfer media.Time
}

// timeReads is timeRead for the pages of a run, until one is due for an error or a new error rate.
// It gives each chunk's time in ready.
func (c *Chip) timeReads(b *block, base int, wanted uint64, chunkBytes int, start media.Time, ready []media.Time) (pages int, left uint64) {
	rate := float64(b.rate)
	if c.acceleration.Sampled {
		rate = 0
	}
	var spans [MaxChunks]readSpan
	for i := range c.chunks {
		length := (i + 1) * chunkBytes
		spans[i].errors = float64(rate * float64(8*length))
		spans[i].transfer = c.transferTime(length)
	}
	p := &c.planes[b.plane]
	d := &c.dies[p.die]
	run := readRun{
		channel: &c.channels[p.channel].Timeline, readTimes: c.timesOf(b).read[base:], until: b.rateUntil,
		free: start, nextError: c.nextError,
	}
	if c.chunks == 1 {
		pages, left = run.wholePages(wanted, spans[0], ready)
	} else {
		pages, left = run.partsOfPages(wanted, c.chunkShift, &spans, ready)
	}
	if pages > 0 {
		lastPage := base + (bits.Len64(wanted^left)-1)>>c.chunkShift
		if c.keepsSchedules {
			d.note(media.Time(lastPage), d.free, c.now)
		}
		d.lane = lane{start: run.start, free: run.free, kind: media.Time(lastPage), planes: p.bit}
		p.registerFree = ready[bits.OnesCount64(wanted^left)-1]
		c.nextError = run.nextError
	}
	return pages, left
}

// readRun is a die that reads one page after another.
type readRun struct {
	channel   *timeline.Timeline
	readTimes []media.Time
	until     media.Time // when the error rate changes

	start, free media.Time // of the last read
	nextError   float64
}

func (r *readRun) partsOfPages(wanted uint64, shift uint, spans *[MaxChunks]readSpan, ready []media.Time) (pages int, left uint64) {
	lastInPage := 1<<(shift&3) - 1
	n := 0
	for left = wanted; left != 0 && r.free < r.until; pages++ {
		low := bits.TrailingZeros64(left)
		here := left & (uint64(2)<<((low|lastInPage)&63) - 1) // the wanted chunks of the next page
		span := &spans[(bits.Len64(here)-1-low)%MaxChunks]
		if span.errors >= r.nextError {
			break
		}
		done := r.channel.Book(r.free+r.readTimes[low>>(shift&3)], span.transfer)
		r.start = r.free
		r.free = done - span.transfer
		r.nextError -= span.errors
		left ^= here
		for ; here != 0; here &= here - 1 {
			ready[n] = done
			n++
		}
	}
	return pages, left
}

// wholePages is partsOfPages for pages of one chunk.
func (r *readRun) wholePages(wanted uint64, span readSpan, ready []media.Time) (pages int, left uint64) {
	channel, readTimes := *r.channel, r.readTimes // copies, which the loop need not reach through a pointer
	start, free := r.start, r.free
	nextError := r.nextError
	for left = wanted; left != 0 && free < r.until && span.errors < nextError; left &= left - 1 {
		done := channel.Book(free+readTimes[bits.TrailingZeros64(left)], span.transfer)
		start = free
		free = done - span.transfer
		nextError -= span.errors
		ready[pages] = done
		pages++
	}
	*r.channel = channel
	r.start, r.free = start, free
	r.nextError = nextError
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
	if !c.isUnwatched() {
		return 0, 0
	}
	pages = len(in.Label) >> c.chunkShift
	for k, s := range streams {
		b := &c.blocks[s.Block]
		room := min(int(b.failsAt), c.cfg.PagesPerBlock-1) - int(b.next)
		if room <= 0 || !b.takesPlainPage() {
			pages = min(pages, k)
			break
		}
		pages = min(pages, k+room*len(streams))
	}
	if pages == 0 {
		return 0, 0
	}
	width := min(pages, len(streams))
	labels := in.Label[:pages<<c.chunkShift]
	c.targets = slices.Grow(c.targets[:0], width)[:width]
	targets, chunks := c.targets, c.chunks
	for k, s := range streams[:width] {
		b := &c.blocks[s.Block]
		t, p := &targets[k], &c.planes[b.plane]
		next := int(b.next)
		if t.plane != p { // it is the same in most runs
			*t = runTarget{plane: p, channel: &c.channels[p.channel].Timeline, die: &c.dies[p.die].lane}
		}
		t.next = next
		p.registerFree = max(p.registerFree, notBefore) // which holds back all the plane's pages
		if chunks == 1 {
			b.next += uint16(storeShortTags(b.tags, next, s.Seq, labels, k, width))
		} else {
			b.next += uint16(storeTags(b.tags[next*(seqWords+chunks):], s.Seq, labels[k*chunks:], chunks, width))
		}
	}
	return pages, c.timePrograms(targets, c.readyByPage(in.Ready[:len(labels)]))
}

// storeShortTags is storeTags for pages of one chunk, from a page of the block and a label on.
// Within its caller, its loop would not have enough registers.
//
//go:noinline
func storeShortTags(tags []uint32, page int, seq uint64, labels []uint32, first, streams int) (pages int) {
	word := page * (seqWords + 1)
	for i := first; i < len(labels); i += streams {
		tag := tags[word : word+seqWords+1 : word+seqWords+1]
		tag[seqWords] = labels[i]
		tag[0], tag[1] = uint32(seq), uint32(seq>>32)
		word += seqWords + 1
	}
	return word/(seqWords+1) - page
}

// storeTags fills in the tags of the pages that one of so many streams gets, and counts them. The first labels are its own.
func storeTags(tags []uint32, seq uint64, labels []uint32, chunks, streams int) (pages int) {
	for i := 0; i < len(labels); i += streams * chunks {
		tag := tags[pages*(seqWords+chunks):][:seqWords+chunks]
		tag[0], tag[1] = uint32(seq), uint32(seq>>32)
		for j, label := range labels[i : i+chunks] {
			tag[seqWords+j] = label
		}
		pages++
	}
	return pages
}

// readyByPage returns, for each page, when the controller has all its chunks.
func (c *Chip) readyByPage(byChunk []media.Time) []media.Time {
	if c.chunks == 1 {
		return byChunk
	}
	c.pagesReady = c.pagesReady[:0]
	for page := range slices.Chunk(byChunk, c.chunks) {
		c.pagesReady = append(c.pagesReady, slices.Max(page))
	}
	return c.pagesReady
}

// runTarget is a stream while a run is programmed to it.
type runTarget struct {
	plane   *plane
	channel *timeline.Timeline
	die     *lane
	next    int        // the page of its block
	end     media.Time // of its last program
}

// timePrograms is timeProgram for pages that go to the targets in turn. It returns when all have ended.
func (k *clock) timePrograms(targets []runTarget, ready []media.Time) (done media.Time) {
	if k.keepsSchedules {
		for i, at := range ready {
			t := &targets[i%len(targets)]
			_, t.end = k.timeProgram(t.plane, k.native.program[t.next], at)
			t.next++
		}
	} else {
		k.timeProgramsUnscheduled(targets, ready)
	}
	for i := range targets {
		done = max(done, targets[i].end) // a plane's programs end in their order
	}
	return done
}

// timeProgramsUnscheduled makes no call in its loop, which lets the compiler keep that in registers.
func (k *clock) timeProgramsUnscheduled(targets []runTarget, ready []media.Time) {
	turn := 0
	for _, at := range ready {
		t := &targets[turn]
		turn++
		if turn == len(targets) {
			turn = 0
		}
		p, d := t.plane, t.die
		length := k.native.program[t.next]
		loaded := t.channel.Book(max(p.registerFree, at), k.loadTime)
		if kind := kindProgram - length; d.canJoin(kind, p.bit, loaded) {
			p.registerFree, t.end = d.join(p.bit, loaded, length)
		} else {
			p.registerFree, t.end = d.begin(kind, p.bit, max(loaded, d.free), length)
		}
		t.next++
	}
}

// Prefetch brings the record of a page's block, and n pages from there on, into the processor's cache.
// It changes nothing that is simulated. Finding the pages takes the record, so ask for that alone first.
func (c *Chip) Prefetch(p Page, n int) {
	b, i := c.locate(p)
	stride := seqWords + c.chunks
	switch {
	case n == 0:
		hugemem.Prefetch(b)
	case n == 1 && b.tags != nil:
		hugemem.Prefetch((*[seqWords + 1]uint32)(b.tags[i*stride:]))
	case b.tags != nil:
		hugemem.PrefetchAll(b.tags[i*stride : min((i+n)*stride, len(b.tags))])
	}
}
