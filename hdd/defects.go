package hdd

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// defect is a flawed spot on the platter.
type defect struct {
	sector  psn
	bad     bool // it holds no data; otherwise it is only hard to read
	pending bool // a read has failed on it
	moved   bool // the sector has been reallocated, and now lies in the spare area
	sound   bool // the spot is good, and only the sector's last write was not
}

// isWeak reports whether the spot is one that reads, but only after retries.
func (d *defect) isWeak() bool { return !d.moved && !d.bad && !d.sound }

func compareDefect(d defect, s psn) int { return cmp.Compare(d.sector, s) }

// defectFrom returns the index of the first defect at or after a sector.
func (p *platter) defectFrom(s psn) int {
	i, _ := slices.BinarySearchFunc(p.defects, s, compareDefect)
	return i
}

func (p *platter) defectsIn(first, end psn) []defect {
	if len(p.defects) == 0 {
		return nil
	}
	return p.defects[p.defectFrom(first):p.defectFrom(end)]
}

// defectAt returns the entry of a sector, making one for a sound spot if there is none.
func (p *platter) defectAt(s psn) *defect {
	i := p.defectFrom(s)
	if i == len(p.defects) || p.defects[i].sector != s {
		p.defects = slices.Insert(p.defects, i, defect{sector: s, sound: true})
	}
	return &p.defects[i]
}

// Defects returns the number of physical sectors that have been reallocated, and of those that
// failed a read and wait to be rewritten.
func (p *Platter) Defects() (reallocated, pending int) {
	for _, d := range p.defects {
		if d.pending {
			pending++
		}
	}
	return p.reallocated, pending
}

// Unreadable returns the number of logical sectors that read as errors.
func (p *Platter) Unreadable() int { return len(p.surface.lost) }

// Certify takes the factory's defects out of all sectors from lba on, as a maker picks flawless tracks
// for the firmware's own data. The defects before lba stay where the seed put them.
func (p *Platter) Certify(lba media.LBA) {
	first := p.physical(lba)
	p.defects = slices.DeleteFunc(p.defects, func(d defect) bool {
		if d.sector < first || d.moved || d.sound {
			return false
		}
		if d.bad {
			p.surface.markReadable(p.firstLogical(d.sector), p.logicalPerPhysical())
		}
		return true
	})
}

// reallocate moves a sector to the spare area, and reports whether there was room.
func (p *platter) reallocate(d *defect) bool {
	if p.reallocated >= p.cfg.Spares { // a loaded platter may have had more
		return false
	}
	p.reallocated++
	*d = defect{sector: d.sector, moved: true}
	return true
}

// weakRetries is the revolutions that a weak sector takes.
const weakRetries = 3

// readPenalty returns the time that the defects add to a read, and reallocates the weak ones.
func (d *Disk) readPenalty(j *job) (t media.Time) {
	defects := d.defectsIn(j.first, j.end)
	for i := range defects {
		if spot := &defects[i]; spot.isWeak() {
			d.counters.Retries += weakRetries
			t += weakRetries * d.revolution
			d.reallocate(spot)
		}
	}
	if j.request.Err != nil {
		d.defectAt(j.end - 1).pending = true
		d.counters.Retries += uint64(d.retries)
		t += media.Time(d.retries) * d.revolution
	}
	return t + d.spareAreaTime(j)
}

// spareAreaTime returns the time for going to the spare area, past the last cylinder, for each moved sector.
// The head comes back to the same angle, so each costs whole revolutions.
func (d *Disk) spareAreaTime(j *job) (t media.Time) {
	for _, spot := range d.defectsIn(j.first, j.end) {
		if spot.moved {
			seek := d.readSeekTime(d.cylinders - d.locate(spot.sector).cylinder)
			t += (2*seek/d.revolution + 1) * d.revolution
		}
	}
	return t
}

// reallocateForWrite reallocates the bad spots that a write covers, and returns how many of its sectors come before
// one for which no spare is left.
func (d *Disk) reallocateForWrite(lba media.LBA, sectors uint32) uint32 {
	if len(d.defects) == 0 {
		return sectors
	}
	first, end := d.span(lba, uint64(sectors))
	for i := d.defectFrom(first); i < len(d.defects) && d.defects[i].sector < end; i++ {
		spot := &d.defects[i]
		if spot.bad {
			moved := d.reallocate(spot)
			if !moved {
				return uint32(max(d.firstLogical(spot.sector), lba) - lba)
			}
		}
		spot.pending = false
		if spot.sound { // the write leaves nothing wrong with it
			d.defects = slices.Delete(d.defects, i, i+1)
			i--
		}
	}
	return sectors
}
