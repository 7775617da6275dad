package hdd

import (
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// Platter is the part of a disk that survives a power cut.
type Platter struct{ platter }

// platter is what a Platter shares with its Disk.
type platter struct {
	cfg Config
	geometry
	surface     surface
	defects     []defect // ascending
	reallocated int

	flight []stroke
	probe  media.Probe
	ledger ledger
}

// stroke is a write that the clock has not yet passed. It reaches the surface when it is settled.
type stroke struct {
	lba        media.LBA
	sectors    uint32
	chunks     []*media.Chunk // one for each part; nil for zeros
	start, end media.Time
}

// NewPlatter returns a blank platter with its defects.
func NewPlatter(cfg Config) (*Platter, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	p := &Platter{platter{cfg: cfg, geometry: newGeometry(&cfg)}}
	r := detmath.NewRand(cfg.Seed, "defects")
	chosen := map[psn]bool{}
	for len(p.defects) < cfg.WeakSectors+cfg.BadSectors {
		if s := psn(r.Below(uint64(p.sectors))); !chosen[s] {
			chosen[s] = true
			p.defects = append(p.defects, defect{sector: s, bad: len(p.defects) < cfg.BadSectors})
		}
	}
	slices.SortFunc(p.defects, func(a, b defect) int { return compareDefect(a, b.sector) })
	for _, d := range p.defects {
		if d.bad {
			p.surface.spoil(media.LBA(d.sector)<<p.shift, 1<<p.shift)
		}
	}
	return p, nil
}

// Cylinders returns the number of cylinders that hold user data.
func (p *Platter) Cylinders() int { return int(p.cylinders) }

// Track returns the first sector of a cylinder, and the number of sectors on each of its tracks.
func (p *Platter) Track(cylinder int) (first media.LBA, sectors int) {
	z := p.zoneOf(int64(cylinder))
	return media.LBA(int64(z.first)+(int64(cylinder)-z.cylinder)*p.heads*z.perTrack) << p.shift, int(z.perTrack) << p.shift
}

// Watch tells probe of every later operation. A nil probe ends that.
func (p *Platter) Watch(probe media.Probe) { p.probe = probe }

// Settle puts the writes that ended by now on the surface. No later cut may fall before now.
func (p *Platter) Settle(now media.Time) { p.settle(now) }

func (p *platter) settle(now media.Time) {
	n := 0
	for ; n < len(p.flight) && p.flight[n].end <= now; n++ {
		p.land(&p.flight[n], p.flight[n].sectors)
	}
	p.flight = slices.Delete(p.flight, 0, n)
}

// land puts the first sectors of a stroke on the surface.
func (p *platter) land(s *stroke, sectors uint32) {
	if p.ledger.open && sectors > 0 {
		p.ledger.written = append(p.ledger.written, stroke{lba: s.lba, sectors: sectors, chunks: s.chunks})
	}
	p.surface.heal(s.lba, sectors)
	if s.chunks == nil {
		p.surface.Write(s.lba, sectors, media.Data{})
		return
	}
	i := 0
	for at, n := range sparse.Parts(s.lba, sectors) {
		p.surface.Copy(at, n, s.chunks[i])
		i++
	}
}

// Cut takes the power away at an instant. The physical sector under a writing head is torn, and
// reads as an error until it is rewritten.
func (p *Platter) Cut(at media.Time) (damage media.Damage) {
	if !p.cfg.Interruptible && at != media.Never {
		panic("hdd: the platter is not interruptible")
	}
	if p.Settle(at); len(p.flight) > 0 && p.flight[0].start < at {
		s := &p.flight[0]
		first, end := p.span(s.lba, uint64(s.sectors))
		spiral := p.locate(first).begins + at - s.start
		under := min(p.passed(spiral), end-1)
		lba := media.LBA(under) << p.shift
		p.land(s, uint32(max(lba, s.lba)-s.lba))
		if p.locate(under).begins < spiral { // and not switching tracks
			p.surface.spoil(lba, 1<<p.shift)
			damage.TornPrograms++
		}
	}
	p.flight = nil
	return damage
}

// Clone returns a platter in the same state, writes in flight included. The two may be used from different goroutines.
func (p *Platter) Clone() *Platter {
	twin := *p
	twin.ledger = ledger{}
	twin.surface, twin.defects, twin.flight, twin.probe = p.surface.clone(), slices.Clone(p.defects), slices.Clone(p.flight), nil
	return &twin
}
