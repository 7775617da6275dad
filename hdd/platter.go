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

	inFlight []mediaWrite // in order of time
	probe    media.Probe
	changes  changeLog
}

// mediaWrite is a write that the clock has not yet passed. It reaches the surface when it is settled.
type mediaWrite struct {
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
	p.placeDefects()
	return p, nil
}

// placeDefects puts the bad spots, and then the weak ones, where the seed says.
func (p *platter) placeDefects() {
	r := detmath.NewRand(p.cfg.Seed, "defects")
	chosen := map[psn]bool{}
	for len(p.defects) < p.cfg.WeakSectors+p.cfg.BadSectors {
		s := psn(r.Below(uint64(p.sectors)))
		if !chosen[s] {
			chosen[s] = true
			p.defects = append(p.defects, defect{sector: s, bad: len(p.defects) < p.cfg.BadSectors})
		}
	}
	slices.SortFunc(p.defects, func(a, b defect) int { return compareDefect(a, b.sector) })
	for _, d := range p.defects {
		if d.bad {
			p.surface.markUnreadable(p.firstLogical(d.sector), p.logicalPerPhysical())
		}
	}
}

// Cylinders returns the number of cylinders that hold user data.
func (p *Platter) Cylinders() int { return int(p.cylinders) }

// Track returns the first sector of a cylinder, and the number of sectors on each of its tracks.
func (p *Platter) Track(cylinder int) (first media.LBA, sectors int) {
	z := p.zoneOf(int64(cylinder))
	tracksBefore := (int64(cylinder) - z.cylinder) * p.heads
	return p.firstLogical(z.first + psn(tracksBefore*z.perTrack)), int(z.perTrack) * int(p.logicalPerPhysical())
}

// Watch tells probe of every later operation. A nil probe ends that.
func (p *Platter) Watch(probe media.Probe) { p.probe = probe }

// Settle puts the writes that ended by now on the surface. No later cut may fall before now.
func (p *Platter) Settle(now media.Time) { p.settle(now) }

func (p *platter) settle(now media.Time) {
	n := 0
	for ; n < len(p.inFlight) && p.inFlight[n].end <= now; n++ {
		p.putOnSurface(&p.inFlight[n], p.inFlight[n].sectors)
	}
	p.inFlight = slices.Delete(p.inFlight, 0, n)
}

// putOnSurface puts the first sectors of a write on the surface.
func (p *platter) putOnSurface(s *mediaWrite, sectors uint32) {
	if p.changes.open && sectors > 0 {
		p.changes.written = append(p.changes.written, mediaWrite{lba: s.lba, sectors: sectors, chunks: s.chunks})
	}
	p.surface.markReadable(s.lba, sectors)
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
	p.Settle(at)
	// There is one arm, so only the first write that is left can have begun. The others never happen.
	if len(p.inFlight) > 0 && p.inFlight[0].start < at {
		damage = p.interrupt(&p.inFlight[0], at)
	}
	p.inFlight = nil
	return damage
}

// interrupt keeps the sectors that a write had finished at an instant, and tears the one under the head.
func (p *platter) interrupt(w *mediaWrite, at media.Time) media.Damage {
	first, end := p.span(w.lba, uint64(w.sectors))
	spiral := p.locate(first).begins + at - w.start
	underHead := min(p.passed(spiral), end-1)
	lba := p.firstLogical(underHead)
	p.putOnSurface(w, uint32(max(lba, w.lba)-w.lba))
	if spiral <= p.locate(underHead).begins {
		return media.Damage{} // the head had not reached it, as while it switches tracks
	}
	p.surface.markUnreadable(lba, p.logicalPerPhysical()) // all of it, even logical sectors that the write did not name
	return media.Damage{TornPrograms: 1}
}

// Clone returns a platter in the same state, writes in flight included. The two may be used from different goroutines.
func (p *Platter) Clone() *Platter {
	twin := *p
	twin.surface = p.surface.clone()
	twin.defects = slices.Clone(p.defects)
	twin.inFlight = slices.Clone(p.inFlight)
	twin.probe = nil
	twin.changes = changeLog{}
	return &twin
}
