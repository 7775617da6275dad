package nand

import (
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// flaw is what is wrong with a page.
type flaw uint8

const (
	sound      flaw = iota
	skipped         // passed over, and so blank for good
	halfErased      // looks blank, but a program gives garbage
	garbled
	weakOnce // reads well once more
	weakTwice
)

const never = math.MaxUint16

// block is one erase block. Its slices are made on first use and copied on write while shared.
type block struct {
	tags       []uint32 // for each page: Seq in two words, then the labels
	rateUntil  media.Time
	rate       float32 // bit errors per bit, good until rateUntil and rateReads
	rateReads  uint32
	reads      uint32 // since the erase
	erases     uint32 // in whole cycles of wear
	next       uint16 // pages from here on look blank
	failsAt    uint16 // the page at which programs begin to fail in this cycle
	plane      uint16 // over all dies
	shared     bool
	failed     bool
	factoryBad bool
	marked     bool    // as bad, by the factory or by firmware
	isSLC      bool    // until the next erase
	partWear   uint8   // beyond erases, in wearParts
	weakness   float32 // see wearOf; zero until needed

	flaws   []flaw
	data    []*media.Chunk
	spares  *[]string  // by page; a pointer keeps the block within two cache lines
	written media.Time // when the first page was programmed
}

// seqWords is the words of a page's tag that come before its labels.
const seqWords = 2

// unshare must precede a change of the block's slices.
func (b *block) unshare() {
	if b.shared {
		b.copySlices()
	}
}

func (b *block) copySlices() {
	b.tags = slices.Clone(b.tags)
	b.flaws = slices.Clone(b.flaws)
	b.data = slices.Clone(b.data)
	if b.spares != nil {
		b.spares = new(slices.Clone(*b.spares))
	}
	b.shared = false
}

func (b *block) flaw(i int) flaw {
	if b.flaws == nil {
		return sound
	}
	return b.flaws[i]
}

func (b *block) setFlaw(i int, f flaw, pages int) {
	b.unshare()
	if b.flaws == nil {
		b.flaws = make([]flaw, pages)
	}
	b.flaws[i] = f
}

func (b *block) garbleAll(pages int) {
	for i := range int(b.next) {
		b.setFlaw(i, garbled, pages)
	}
}

func (b *block) blank() {
	if b.shared {
		b.tags = nil
		b.shared = false
	}
	b.next = 0
	b.reads = 0
	b.flaws = nil
	b.data = nil
	b.spares = nil
}

func (b *block) tagOf(i, chunks int) []uint32 {
	first, end := i*(seqWords+chunks), (i+1)*(seqWords+chunks)
	return b.tags[first:end]
}

func (b *block) load(i, chunks int, out *Contents) {
	getTag(b.tagOf(i, chunks), out)
	if b.data != nil {
		copy(out.Data[:], b.data[i*chunks:][:chunks])
		out.HasData = true
	} else if out.HasData {
		out.Data = [MaxChunks]*media.Chunk{}
		out.HasData = false
	}
	if b.spares != nil {
		out.Spare = (*b.spares)[i]
	} else if out.Spare != "" {
		out.Spare = ""
	}
}

func getTag(tag []uint32, out *Contents) {
	out.Labels[0] = tag[seqWords] // apart from the loop, since many pages have no other
	out.Seq = uint64(tag[0]) | uint64(tag[1])<<32
	for j := seqWords + 1; j < len(tag); j++ {
		out.Labels[uint(j-seqWords)%MaxChunks] = tag[j]
	}
}

func putTag(tag []uint32, seq uint64, labels *[MaxChunks]uint32) {
	tag[seqWords] = labels[0]
	tag[0], tag[1] = uint32(seq), uint32(seq>>32)
	for j := seqWords + 1; j < len(tag); j++ {
		tag[j] = labels[uint(j-seqWords)%MaxChunks]
	}
}

func (b *block) store(i, chunks, pages int, in *Contents) {
	b.unshare()
	if b.tags == nil {
		b.tags = make([]uint32, pages*(seqWords+chunks))
	}
	putTag(b.tagOf(i, chunks), in.Seq, &in.Labels)
	if in.Spare != "" && b.spares == nil {
		b.spares = new(make([]string, pages))
	}
	if b.spares != nil {
		(*b.spares)[i] = in.Spare
	}
	if in.HasData && b.data == nil {
		b.data = make([]*media.Chunk, pages*chunks)
	}
	if in.HasData {
		copy(b.data[i*chunks:][:chunks], in.Data[:])
	} else if b.data != nil {
		clear(b.data[i*chunks:][:chunks])
	}
	for passed := int(b.next); passed < i; passed++ {
		b.setFlaw(passed, skipped, pages)
	}
	if b.flaw(i) == halfErased {
		b.flaws[i] = garbled
	}
	b.next = uint16(i + 1)
}

// garbledRate is far past what any code here corrects, yet cheap to draw.
const garbledRate = 0.03

// degrade returns the bit error rate of a retried or flawed page, and uses up a weak page's good reads.
func (b *block) degrade(i int, rate float64, retry, pages int) float64 {
	switch f := b.flaw(i); f {
	case garbled:
		return garbledRate
	case weakOnce, weakTwice:
		b.setFlaw(i, f-1, pages)
	}
	return math.Ldexp(rate, -retry)
}
