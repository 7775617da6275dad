package rawflash

import (
	"math/bits"

	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Page is a page as it comes out of the decoder.
//
// A sector is undecoded if this read failed on it. It is lost (see [media.Chunk.Lost]) if it was undecoded when it
// was last copied: it then decodes, and is still an error to the host.
type Page struct {
	nand.Reading
	Undecoded SectorSet // after all retries
	Worst     int       // the most symbols corrected in one sector; past the code's strength after a retry
	Retried   int       // sectors that the first try could not decode
	Done      media.Time
}

// Kind returns what the page's tag says that it holds.
func (p *Page) Kind() Kind { return KindOf(p.Seq) }

// Intact reports whether all that was read of the page decoded.
func (p *Page) Intact() bool { return !p.Blank && p.Undecoded == 0 }

// Reader reads physical pages through the error-correcting code.
type Reader struct {
	decoder
	Sectors []byte // the decoded page, after a read that asked for its bytes

	// GoesFirst makes reads pass the operations that wait for their die.
	GoesFirst bool

	chip    *nand.Chip
	counts  *Counts
	retries int
	page    Page
}

func newReader(chip *nand.Chip, cfg *Config) Reader {
	return Reader{
		decoder: newDecoder(cfg),
		Sectors: make([]byte, chip.Geometry().PageSize),
		retries: cfg.Retries,
		chip:    chip,
		counts:  &cfg.Counts,
	}
}

// TryHarder is for a mount, to which a page that it cannot read costs more than a sector. Until undo is called,
// reads have more retries than the host's, and never few.
func (r *Reader) TryHarder() (undo func()) {
	const moreRetries, leastRetries = 2, 4
	r.retries = max(r.cfg.Retries+moreRetries, leastRetries)
	return func() { r.retries = r.cfg.Retries }
}

// SectorBytes returns what a sector takes on flash, with its metadata and parity.
func (r *Reader) SectorBytes() int { return len(r.word) }

// NeedsScrub reports whether a page needed so much correction that its data should move.
func (r *Reader) NeedsScrub(p *Page) bool {
	return r.cfg.ScrubAt > 0 && float64(p.Worst) >= r.cfg.ScrubAt*float64(r.cfg.Strength)
}

// MarkLost makes the sectors of a page's chunk that did not decode stay errors wherever the chunk is copied.
func (r *Reader) MarkLost(p *Page, chunk int) {
	bad := p.Undecoded.inChunk(chunk)
	if !tagReadable(bad) {
		bad = AllOfChunk // without its tag, no sector can be told to be the right one
	}
	newlyLost := bad &^ p.Data[chunk].Lost()
	if newlyLost == 0 {
		return
	}
	*r.counts.Uncorrectable += uint64(bits.OnesCount8(newlyLost))
	p.Data[chunk] = p.Data[chunk].WithLost(newlyLost)
	p.HasData = true
}

// Read returns n sectors of a page from sector first on. The result lasts until the next read.
// With wantBytes, the sectors are also put in r.Sectors.
func (r *Reader) Read(p nand.Page, first, n int, wantBytes bool, at media.Time) *Page {
	out, length := &r.page, n*len(r.word)
	*r.counts.Reads++
	out.Done = r.sense(p, length, 0, at)
	out.Undecoded = 0
	out.Worst = 0
	out.Retried = 0
	if out.Blank || len(out.Flips) == 0 && !wantBytes {
		return out
	}
	if len(out.Flips) == 0 && r.isBuiltIn {
		r.copyClean(first, n)
		return out
	}
	out.Undecoded = r.correct(first, n, sectorRange(first, n), wantBytes)
	out.Retried = bits.OnesCount32(uint32(out.Undecoded))
	for retry := 1; out.Undecoded != 0 && retry <= r.retries; retry++ {
		*r.counts.Reads++
		*r.counts.Retries++
		out.Done = r.sense(p, length, retry, out.Done)
		out.Undecoded = r.correct(first, n, out.Undecoded, wantBytes)
		out.Worst = r.cfg.Strength + 1
	}
	if out.Undecoded != 0 {
		out.conceal(sectorRange(first, n))
	}
	return out
}

// copyClean is correct for a read without a bit error, whose codewords would each decode to what they were built from.
func (r *Reader) copyClean(first, n int) {
	for sector, end := first, first+n; sector < end; {
		chunk, within := sector/media.ChunkSectors, sector%media.ChunkSectors
		count := min(end-sector, media.ChunkSectors-within)
		base := media.LBA(r.page.Labels[chunk]) * media.ChunkSectors
		r.page.Data[chunk].Read(r.Sectors[sector*media.SectorSize:][:count*media.SectorSize], base, uint32(within))
		sector += count
	}
}

func (r *Reader) sense(p nand.Page, length, retry int, at media.Time) media.Time {
	if r.GoesFirst {
		return r.chip.ReadFirst(p, length, retry, at, &r.page.Reading)
	}
	return r.chip.Read(p, length, retry, at, &r.page.Reading)
}

// conceal takes from a page what its failed sectors held. The simulated chip hands over the true contents beside
// the bits that read wrong, and no real firmware could know those contents.
func (p *Page) conceal(read SectorSet) {
	anyTag := false
	for i := range nand.MaxChunks {
		decoded := (read &^ p.Undecoded).inChunk(i)
		if tagReadable(^decoded) {
			anyTag = true
		} else {
			p.Labels[i] = UnknownLabel
		}
		for sector := range media.ChunkSectors {
			if p.Undecoded.has(i*media.ChunkSectors + sector) {
				p.Data[i] = p.Data[i].With(0, uint32(sector), 1, media.Data{})
			}
		}
	}
	if !anyTag {
		p.Seq = KindUnknown.Seq(0)
	}
}

// correct decodes the wanted ones of the sectors that were just read, and returns those that failed.
func (r *Reader) correct(first, n int, wanted SectorSet, wantBytes bool) (bad SectorSet) {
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
		*r.counts.CorrectedBits += uint64(count)
		out.Worst = max(out.Worst, v.symbols)
		if wantBytes {
			copy(r.Sectors[sector*media.SectorSize:], r.word[:media.SectorSize])
		}
	}
	return bad
}

// IsFaded reports whether half the sectors of some pages needed a retry. Short of that, the retries
// of a mount leave a finished page no real chance to be unreadable.
func (l *Layout) IsFaded(retriedSectors, pages int) bool {
	return pages > 0 && 2*retriedSectors >= pages*l.sectorsPerPage()
}
