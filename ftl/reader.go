package ftl

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// page is a page as it comes out of the decoder.
type page struct {
	nand.Reading
	bad   uint32 // a bit for each sector that no retry could decode
	worst int    // the most symbols corrected in one sector; past the code's strength after a retry
	// retried counts the sectors that the first try could not decode.
	retried int
	done    media.Time
}

func (p *page) kind() kind {
	k, _ := splitSeq(p.Seq)
	return k
}

// badIn returns the sectors of chunk i that did not decode.
func (p *page) badIn(i int) uint8 { return uint8(p.bad >> (i * media.ChunkSectors)) }

// intact reports whether all that was read of the page decoded.
func (p *page) intact() bool { return !p.Blank && p.bad == 0 }

// is reports whether the page is intact and carries seq.
func (p *page) is(seq uint64) bool { return p.intact() && p.Seq == seq }

// reader reads physical pages through the error-correcting code.
type reader struct {
	decoder
	chip     *nand.Chip
	counters *Counters
	retries  int
	page     page
	sectors  []byte // the decoded page, after a read that asked for its bytes
}

func newReader(chip *nand.Chip, cfg *Config) reader {
	return reader{
		decoder:  newDecoder(cfg),
		retries:  cfg.Retries,
		chip:     chip,
		counters: cfg.Counters,
		sectors:  make([]byte, chip.Geometry().PageSize),
	}
}

// read returns n sectors of a page from sector first on. The result lasts until the next read.
// With bytes set, each sector goes through the code into r.sectors; otherwise only one that drew errors does.
func (r *reader) read(p nand.Page, first, n int, bytes bool, at media.Time) *page {
	out := &r.page
	r.counters.Reads++
	out.done = r.chip.Read(p, n*len(r.word), 0, at, &out.Reading)
	out.bad, out.worst, out.retried = 0, 0, 0
	if len(out.Flips) == 0 && !bytes || out.Blank {
		return out
	}
	out.bad = r.correct(first, n, uint32(1<<n-1)<<first, bytes)
	out.retried = bits.OnesCount32(out.bad)
	for retry := 1; out.bad != 0 && retry <= r.retries; retry++ {
		r.counters.Reads++
		r.counters.Retries++
		out.done = r.chip.Read(p, n*len(r.word), retry, out.done, &out.Reading)
		out.bad = r.correct(first, n, out.bad, bytes)
		out.worst = r.cfg.Strength + 1
	}
	if out.bad != 0 {
		out.conceal(uint32(1<<n-1) << first)
	}
	return out
}

// conceal takes from a page what its failed sectors held. The chip hands over the true contents with
// the bits that read wrong, and no firmware could know those contents.
func (p *page) conceal(read uint32) {
	anyTag := false
	for i := range nand.MaxChunks {
		decoded := uint8((read &^ p.bad) >> (i * media.ChunkSectors))
		if tagReadable(^decoded) {
			anyTag = true
		} else {
			p.Labels[i] = unknownLabel
		}
		for failed := p.badIn(i); failed != 0; failed &= failed - 1 {
			sector := uint32(bits.TrailingZeros8(failed))
			p.Data[i] = p.Data[i].With(0, sector, 1, media.Data{})
		}
	}
	if !anyTag {
		p.Seq = kindUnknown.seq(0)
	}
}

// correct decodes the wanted sectors of the last reading, and returns those that failed.
func (r *reader) correct(first, n int, wanted uint32, bytes bool) (bad uint32) {
	out, wordBits := &r.page, uint32(8*len(r.word))
	rest := out.Flips
	for i := 0; i < n && (bytes || len(rest) > 0); i++ {
		sector, base, count := first+i, uint32(i)*wordBits, 0
		for count < len(rest) && rest[count] < base+wordBits {
			count++
		}
		flips := rest[:count]
		rest = rest[count:]
		if wanted>>sector&1 == 0 || count == 0 && !bytes {
			continue
		}
		var v verdict
		if r.cfg.Payload {
			v = r.decode(&out.Contents, sector, flips, base)
		} else {
			v = r.predict(flips, base)
		}
		if !v.ok {
			bad |= 1 << sector
			continue
		}
		r.counters.CorrectedBits += uint64(count)
		out.worst = max(out.worst, v.symbols)
		if bytes {
			copy(r.sectors[sector*media.SectorSize:], r.word[:media.SectorSize])
		}
	}
	return bad
}
