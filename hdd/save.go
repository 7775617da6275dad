package hdd

import (
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// changeLog knows what has changed since the platter was last saved.
type changeLog struct {
	open    bool         // there has been a Save or a Load
	written []mediaWrite // only their ranges; no chunks means zeros
	lost    []media.LBA
	defects []defect
}

// Unsaved reports whether anything has settled, or been cut, since the last Save or Load.
func (p *Platter) Unsaved() bool {
	return p.changes.open && (len(p.changes.written) > 0 || p.flawsChanged())
}

func (p *Platter) flawsChanged() bool {
	return !slices.Equal(p.changes.lost, p.surface.lost) || !slices.Equal(p.changes.defects, p.defects)
}

// The records of a Save.
const (
	recordEnd = iota
	recordChunk
	recordZeros
	recordFlaws
)

// Save records the platter as of the last Settle: all of it, or what has changed since the last Save or Load.
// docs/formats.md gives the sequence.
func (p *Platter) Save(r media.Recorder, all bool) {
	chunk := func(lba media.LBA, c *media.Chunk) bool {
		r.Uint(recordChunk)
		r.Uint(uint64(lba / media.ChunkSectors))
		r.Chunk(c)
		return true
	}
	if all {
		p.changes.written = nil
		p.surface.All(chunk)
	}
	for _, s := range p.changes.written {
		if s.chunks != nil {
			for lba := range sparse.Parts(s.lba, s.sectors) {
				chunk(lba, p.surface.Get(lba))
			}
			continue
		}
		first, whole, edges := sparse.WholeChunks(s.lba, s.sectors)
		if whole > 0 {
			r.Uint(recordZeros)
			r.Uint(uint64(first))
			r.Uint(uint64(whole))
		}
		for _, lba := range edges {
			chunk(lba, p.surface.Get(lba))
		}
	}
	if all || p.flawsChanged() {
		p.saveFlaws(r)
	}
	r.Uint(recordEnd)
	p.markSaved()
}

// Held yields every chunk but nil that is on the platter, or on its way there. A chunk may come more than once.
func (p *Platter) Held(yield func(*media.Chunk) bool) {
	for c := range p.surface.Held {
		if !yield(c) {
			return
		}
	}
	for i := range p.inFlight {
		for _, c := range p.inFlight[i].chunks {
			if c != nil && !yield(c) {
				return
			}
		}
	}
}

// markSaved starts the change log afresh.
func (p *Platter) markSaved() {
	l := &p.changes
	l.open = true
	l.written = nil
	l.lost = append(l.lost[:0], p.surface.lost...)
	l.defects = append(l.defects[:0], p.defects...)
}

func (d *defect) flags() [4]*bool { return [4]*bool{&d.bad, &d.pending, &d.moved, &d.sound} }

func (p *Platter) saveFlaws(r media.Recorder) {
	r.Uint(recordFlaws)
	r.Uint(uint64(p.reallocated))
	r.Uint(uint64(len(p.surface.lost)))
	for _, lba := range p.surface.lost {
		r.Uint(uint64(lba))
	}
	r.Uint(uint64(len(p.defects)))
	for _, d := range p.defects {
		var bits uint64
		for i, set := range d.flags() {
			if *set {
				bits |= 1 << i
			}
		}
		r.Uint(uint64(d.sector))
		r.Uint(bits)
	}
}

// Load applies what one Save recorded to a platter of the same Config that has had the earlier ones.
func (p *Platter) Load(in media.Player) {
	end := uint64(p.firstLogical(p.sectors))
	for {
		record := in.Uint(recordFlaws)
		switch record {
		case recordEnd:
			p.markSaved()
			return
		case recordChunk:
			lba := in.Uint((end-1)/media.ChunkSectors) * media.ChunkSectors
			p.surface.Set(media.LBA(lba), in.Chunk())
		case recordZeros:
			lba := in.Uint(end - 1)
			p.surface.Write(media.LBA(lba), uint32(in.Uint(min(end-lba, math.MaxUint32))), media.Data{})
		case recordFlaws:
			p.loadFlaws(in, end)
		}
	}
}

func (p *Platter) loadFlaws(in media.Player, end uint64) {
	const most, allFlags = 1 << 24, 0b1111
	p.reallocated = int(in.Uint(most))
	p.surface.lost = nil
	p.defects = nil
	for range in.Uint(most) {
		p.surface.lost = append(p.surface.lost, media.LBA(in.Uint(end-1)))
	}
	for range in.Uint(most) {
		d := defect{sector: psn(in.Uint(uint64(p.sectors - 1)))}
		bits := in.Uint(allFlags)
		for i, set := range d.flags() {
			*set = bits>>i&1 != 0
		}
		p.defects = append(p.defects, d)
	}
	slices.Sort(p.surface.lost)
	slices.SortFunc(p.defects, func(a, b defect) int { return compareDefect(a, b.sector) })
}
