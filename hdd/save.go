package hdd

import (
	"math"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// ledger knows what has changed since the platter was last saved.
type ledger struct {
	open    bool
	written []stroke // only their ranges; no chunks means zeros
	lost    []media.LBA
	defects []defect
}

// Unsaved reports whether anything has settled, or been cut, since the last Save or Load.
func (p *Platter) Unsaved() bool {
	return p.ledger.open && (len(p.ledger.written) > 0 || p.flawsChanged())
}

func (p *Platter) flawsChanged() bool {
	return !slices.Equal(p.ledger.lost, p.surface.lost) || !slices.Equal(p.ledger.defects, p.defects)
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
		p.ledger.written = nil
		p.surface.All(chunk)
	}
	for _, s := range p.ledger.written {
		if s.chunks == nil {
			r.Uint(recordZeros)
			r.Uint(uint64(s.lba))
			r.Uint(uint64(s.sectors))
			continue
		}
		for lba := range sparse.Parts(s.lba, s.sectors) {
			chunk(lba, p.surface.Get(lba))
		}
	}
	if all || p.flawsChanged() {
		p.saveFlaws(r)
	}
	r.Uint(recordEnd)
	p.balance()
}

func (p *Platter) balance() {
	l := &p.ledger
	l.open, l.written = true, nil
	l.lost, l.defects = append(l.lost[:0], p.surface.lost...), append(l.defects[:0], p.defects...)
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
	end := uint64(p.sectors) << p.shift
	for {
		switch in.Uint(recordFlaws) {
		case recordEnd:
			p.balance()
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
	const most = 1 << 24
	p.reallocated, p.surface.lost, p.defects = int(in.Uint(most)), nil, nil
	for range in.Uint(most) {
		p.surface.lost = append(p.surface.lost, media.LBA(in.Uint(end-1)))
	}
	for range in.Uint(most) {
		d := defect{sector: psn(in.Uint(uint64(p.sectors - 1)))}
		bits := in.Uint(15)
		for i, set := range d.flags() {
			*set = bits>>i&1 != 0
		}
		p.defects = append(p.defects, d)
	}
	slices.Sort(p.surface.lost)
	slices.SortFunc(p.defects, func(a, b defect) int { return compareDefect(a, b.sector) })
}
