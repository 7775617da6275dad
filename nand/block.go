package nand

import (
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// flaw is what is wrong with a page.
type flaw uint8

const (
	sound   flaw = iota
	skipped      // passed over, and so blank for good
	scarred      // looks blank, but a program gives garbage
	garbled
	weakOnce // reads well once more
	weakTwice
)

const never = math.MaxUint16

// block is one erase block. Its slices are made on first use and copied on write while shared.
type block struct {
	words     []uint32 // for each page: Seq in two words, then the labels
	rateUntil media.Time
	rate      float32 // bit errors per bit, good until rateUntil and rateReads
	rateReads uint32
	reads     uint32 // since the erase
	erases    uint32
	next      uint16 // pages from here on look blank
	failsAt   uint16 // the page at which programs begin to fail in this cycle
	plane     uint16 // over all dies
	shared    bool
	failed    bool
	marked    bool

	flaws    []flaw
	data     []*media.Chunk
	written  media.Time // when the first page was programmed
	weakness float32    // see wearOf; zero until needed
}

func (b *block) own() {
	if b.shared {
		b.words, b.flaws, b.data = slices.Clone(b.words), slices.Clone(b.flaws), slices.Clone(b.data)
		b.shared = false
	}
}

func (b *block) flaw(i int) flaw {
	if b.flaws == nil {
		return sound
	}
	return b.flaws[i]
}

func (b *block) setFlaw(i int, f flaw, pages int) {
	b.own()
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
		b.words, b.shared = nil, false
	}
	b.next, b.reads, b.flaws, b.data = 0, 0, nil, nil
}

func (b *block) load(i, chunks int, out *Contents) {
	words := b.words[i*(chunks+2):][:chunks+2]
	out.Seq = uint64(words[0]) | uint64(words[1])<<32
	for j, label := range words[2:] {
		out.Labels[j%MaxChunks] = label
	}
	if b.data != nil {
		copy(out.Data[:], b.data[i*chunks:][:chunks])
		out.HasData = true
	} else if out.HasData {
		out.Data, out.HasData = [MaxChunks]*media.Chunk{}, false
	}
}

func putWords(words []uint32, seq uint64, labels *[MaxChunks]uint32) {
	words[2], words[1], words[0] = labels[0], uint32(seq>>32), uint32(seq)
	for j := 3; j < len(words); j++ {
		words[j] = labels[(j-2)%MaxChunks]
	}
}

func (b *block) store(i, chunks, pages int, in *Contents) {
	b.own()
	if b.words == nil {
		b.words = make([]uint32, pages*(chunks+2))
	}
	putWords(b.words[i*(chunks+2):][:chunks+2], in.Seq, &in.Labels)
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
	if b.flaw(i) == scarred {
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
