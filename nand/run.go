package nand

import (
	"github.com/ssdsim/ssdsim/internal/hugemem"
	"github.com/ssdsim/ssdsim/media"
)

// Step is one page of a run. Runs are for speed alone: a run does exactly what the same calls of
// [Chip.Read] or [Chip.Program] would, but stops before the first page that is not plain.
// A plain page has no data, no flaw and no bit error, and does not fail.
type Step struct {
	Page   Page
	Length int32      // bytes to read
	At     media.Time // the not-before time, which is replaced by the end
	Seq    uint64     // to program
	Labels [MaxChunks]uint32
}

// ReadRun reads the labels of pages that lie in one block, and returns how many steps it took.
func (c *Chip) ReadRun(run []Step) int {
	if len(run) == 0 || c.probe != nil {
		return 0
	}
	b, _ := c.locate(run[0].Page)
	if b.flaws != nil || b.data != nil {
		return 0
	}
	p := &c.planes[b.plane]
	d, channel := &c.dies[p.die], &c.channels[p.channel]
	rate, stride, mask := float64(b.rate), c.chunks+2, c.cfg.PagesPerBlock-1
	for n := range run {
		s := &run[n]
		i, expected := int(s.Page)&mask, float64(rate*float64(8*s.Length))
		if i >= int(b.next) || b.reads+1 >= b.rateReads || max(s.At, d.free) >= b.rateUntil || expected >= c.nextError {
			return n
		}
		b.reads++
		c.nextError -= expected
		_, sensed := d.occupy(media.Time(i), p.bit, s.At, c.timing.ReadTime)
		s.At = c.drain(p, d, channel, sensed, int(s.Length))
		for j, label := range b.words[i*stride+2 : (i+1)*stride] {
			s.Labels[j%MaxChunks] = label
		}
	}
	return len(run)
}

// ProgramRun programs pages that have no data, and returns how many steps it took.
func (c *Chip) ProgramRun(run []Step) int {
	if c.cfg.Interruptible {
		return 0
	}
	stride := c.chunks + 2
	for n := range run {
		s := &run[n]
		b, i := c.locate(s.Page)
		if i != int(b.next) || i == 0 || i >= int(b.failsAt) || b.failed || b.shared || b.flaws != nil || b.data != nil {
			return n
		}
		p := &c.planes[b.plane]
		loaded := c.channels[p.channel].Book(max(s.At, p.registerFree), c.loadTime)
		p.registerFree, s.At = c.dies[p.die].occupy(kindProgram-c.programTime[i], p.bit, loaded, c.programTime[i])
		putWords(b.words[i*stride:(i+1)*stride], s.Seq, &s.Labels)
		b.next++
	}
	return len(run)
}

// ExpectBlock brings a block's record into the processor's cache. It changes nothing that is simulated.
func (c *Chip) ExpectBlock(b Block) {
	hugemem.Prefetch(&c.blocks[b])
	hugemem.Prefetch(&c.blocks[b].data)
}

// ExpectPage does the same for a page, and is best called a while after ExpectBlock.
func (c *Chip) ExpectPage(p Page) {
	if b, i := c.locate(p); b.words != nil {
		hugemem.Prefetch(&b.words[i*(c.chunks+2)+2])
	}
}

// ExpectPages does so for all the pages of a block.
func (c *Chip) ExpectPages(b Block) {
	const wordsInLine = 16
	for words, i := c.blocks[b].words, 0; i < len(words); i += wordsInLine {
		hugemem.Prefetch(&words[i])
	}
}
