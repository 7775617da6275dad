package ftl

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// decodedPage is a page as it comes out of the decoder.
//
// A sector is undecoded if this read failed on it. It is lost (see [media.Chunk.Lost]) if it was undecoded when it
// was last copied: it then decodes, and is still an error to the host.
type decodedPage struct {
	nand.Reading
	undecoded sectorSet // after all retries
	worst     int       // the most symbols corrected in one sector; past the code's strength after a retry
	retried   int       // sectors that the first try could not decode
	done      media.Time
}

func (p *decodedPage) kind() kind { return kindOf(p.Seq) }

// intact reports whether all that was read of the page decoded.
func (p *decodedPage) intact() bool { return !p.Blank && p.undecoded == 0 }

// pageReader reads physical pages through the error-correcting code.
type pageReader struct {
	decoder
	chip     *nand.Chip
	counters *Counters
	retries  int
	page     decodedPage
	sectors  []byte // the decoded page, after a read that asked for its bytes
}

func newPageReader(chip *nand.Chip, cfg *Config) pageReader {
	return pageReader{
		decoder:  newDecoder(cfg),
		retries:  cfg.Retries,
		chip:     chip,
		counters: cfg.Counters,
		sectors:  make([]byte, chip.Geometry().PageSize),
	}
}

// read returns n sectors of a page from sector first on. The result lasts until the next read.
// With wantBytes, each sector goes through the code into r.sectors; otherwise only one that has bit errors does.
func (r *pageReader) read(p nand.Page, first, n int, wantBytes bool, at media.Time) *decodedPage {
	out, length := &r.page, n*len(r.word)
	r.counters.Reads++
	out.done = r.chip.Read(p, length, 0, at, &out.Reading)
	out.undecoded = 0
	out.worst = 0
	out.retried = 0
	if out.Blank || len(out.Flips) == 0 && !wantBytes {
		return out
	}
	out.undecoded = r.correct(first, n, sectorRange(first, n), wantBytes)
	out.retried = bits.OnesCount32(uint32(out.undecoded))
	for retry := 1; out.undecoded != 0 && retry <= r.retries; retry++ {
		r.counters.Reads++
		r.counters.Retries++
		out.done = r.chip.Read(p, length, retry, out.done, &out.Reading)
		out.undecoded = r.correct(first, n, out.undecoded, wantBytes)
		out.worst = r.cfg.Strength + 1
	}
	if out.undecoded != 0 {
		out.conceal(sectorRange(first, n))
	}
	return out
}

// conceal takes from a page what its failed sectors held. The simulated chip hands over the true contents beside
// the bits that read wrong, and no real firmware could know those contents.
func (p *decodedPage) conceal(read sectorSet) {
	anyTag := false
	for i := range nand.MaxChunks {
		decoded := (read &^ p.undecoded).inChunk(i)
		if tagReadable(^decoded) {
			anyTag = true
		} else {
			p.Labels[i] = unknownLabel
		}
		for sector := range media.ChunkSectors {
			if p.undecoded.has(i*media.ChunkSectors + sector) {
				p.Data[i] = p.Data[i].With(0, uint32(sector), 1, media.Data{})
			}
		}
	}
	if !anyTag {
		p.Seq = kindUnknown.seq(0)
	}
}

// correct decodes the wanted ones of the sectors that were just read, and returns those that failed.
func (r *pageReader) correct(first, n int, wanted sectorSet, wantBytes bool) (bad sectorSet) {
	out, wordBits := &r.page, uint32(8*len(r.word))
	rest := out.Flips
	for i := 0; i < n && (wantBytes || len(rest) > 0); i++ {
		sector, firstBit := first+i, uint32(i)*wordBits
		count := 0
		for count < len(rest) && rest[count] < firstBit+wordBits {
			count++
		}
		flips := rest[:count]
		rest = rest[count:]
		if !wanted.has(sector) || count == 0 && !wantBytes {
			continue
		}
		var v verdict
		if r.cfg.Payload {
			v = r.decode(&out.Contents, sector, flips, firstBit)
		} else {
			v = r.predict(flips, firstBit)
		}
		if !v.ok {
			bad |= sectorRange(sector, 1)
			continue
		}
		r.counters.CorrectedBits += uint64(count)
		out.worst = max(out.worst, v.symbols)
		if wantBytes {
			copy(r.sectors[sector*media.SectorSize:], r.word[:media.SectorSize])
		}
	}
	return bad
}
