// Package mediatest is a plain backend for tests of the layers above the medium.
package mediatest

import (
	"cmp"
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

// Memory is a [media.Backend] that holds its sectors in a map. The zero value is blank, and takes no
// time but that of the bus.
type Memory struct {
	Delay  func(*media.Request) media.Time // if set, the time that a request takes after its data has crossed
	Faults map[media.LBA]error             // a request stops at the first of these sectors that it meets
	Log    []media.Request                 // every request, as it was submitted

	sectors map[media.LBA][media.SectorSize]byte
	pending []*media.Request // in order of completion
}

// Submit implements [media.Backend].
func (m *Memory) Submit(r *media.Request) {
	m.Log = append(m.Log, *r)
	r.Done = r.At
	r.Err = nil
	for r.Moved = 0; r.Moved < r.Sectors; r.Moved++ {
		lba := r.LBA + media.LBA(r.Moved)
		r.Err = m.Faults[lba]
		if r.Err != nil {
			break
		}
		m.serve(r.Op, lba, r.Data.Slice(r.Moved, 1))
	}
	if r.Op == media.Read || r.Op == media.Write {
		r.Done = r.Transfer(r.Moved, r.At)
	}
	if m.Delay != nil {
		r.Done += m.Delay(r)
	}
	m.pending = append(m.pending, r)
	slices.SortStableFunc(m.pending, func(a, b *media.Request) int { return cmp.Compare(a.Done, b.Done) })
}

func (m *Memory) serve(op media.Op, lba media.LBA, d media.Data) {
	switch {
	case op == media.Read:
		sector := m.sectors[lba]
		copy(d.Bytes, sector[:])
	case op == media.Trim || d.Bytes == nil && d.Stamp == 0:
		delete(m.sectors, lba)
	default:
		var sector [media.SectorSize]byte
		if len(d.Bytes) > 0 {
			copy(sector[:], d.Bytes)
		} else {
			d.Stamp.Fill(sector[:], lba)
		}
		if m.sectors == nil {
			m.sectors = map[media.LBA][media.SectorSize]byte{}
		}
		m.sectors[lba] = sector
	}
}

// Next implements [media.Backend].
func (m *Memory) Next(until media.Time) *media.Request {
	if len(m.pending) == 0 || m.pending[0].Done > until {
		return nil
	}
	r := m.pending[0]
	m.pending = m.pending[1:]
	return r
}

// Pending returns the number of requests that Next has yet to return.
func (m *Memory) Pending() int { return len(m.pending) }

// Bytes returns a copy of some sectors.
func (m *Memory) Bytes(lba media.LBA, sectors int) (data []byte) {
	for i := range media.LBA(sectors) {
		sector := m.sectors[lba+i]
		data = append(data, sector[:]...)
	}
	return data
}

// Pattern returns sectors that differ from each other and from those of any other stamp.
func Pattern(stamp media.Stamp, sectors int) []byte {
	data := make([]byte, sectors*media.SectorSize)
	stamp.Fill(data, 0)
	return data
}
