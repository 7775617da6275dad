package worstcase

import (
	"time"

	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/media"
)

// operationTime only gives a cut something to fall inside.
const operationTime = 10 * time.Microsecond

// Backend serves one request after another.
type Backend struct {
	*Medium
	free      media.Time
	completed backend.Completions
}

// PowerOn starts to serve a medium.
func (m *Medium) PowerOn(at media.Time) (*Backend, error) {
	if m.isDead {
		return nil, ErrDead
	}
	m.lastCut = nil
	return &Backend{Medium: m, free: at}, nil
}

// Next implements [media.Backend].
func (b *Backend) Next(until media.Time) *media.Request { return b.completed.Take(until) }

// Submit implements [media.Backend].
func (b *Backend) Submit(r *media.Request) {
	r.Err, r.Moved = nil, r.Sectors
	start := max(r.At, b.free)
	if r.Op == media.Write {
		start = r.Transfer(r.Sectors, start)
	}
	end := start + operationTime
	b.free, r.Done = end, end

	isUsers := r.Op == media.Flush || r.LBA < b.cfg.SystemArea
	activity := media.Programming
	switch {
	case r.Op == media.Read:
		activity = media.Reading
		b.read(r)
		r.Done = r.Transfer(r.Moved, end)
	case isUsers:
		b.change(r, start, end)
	default:
		b.changeSystemArea(r)
	}
	if isUsers && b.probe != nil {
		b.probe(activity, start, end)
	}
	b.completed.Add(r)
}

func (m *Medium) read(r *media.Request) {
	for at, n := range sparse.Parts(r.LBA, r.Sectors) {
		lost := m.seen.Get(at).Lost() >> (at % media.ChunkSectors)
		for i := uint32(0); lost != 0 && i < n && r.Err == nil; i++ {
			if lost>>i&1 != 0 {
				r.Err, r.Moved = media.ErrUncorrectable, uint32(at-r.LBA)+i
			}
		}
	}
	if r.Data.Bytes != nil {
		m.seen.Read(r.Data.Slice(0, r.Moved).Bytes, r.LBA)
	}
}

func dataOf(r *media.Request) media.Data {
	if r.Op == media.Trim {
		return media.Data{}
	}
	return r.Data
}

func (m *Medium) changeSystemArea(r *media.Request) {
	m.seen.Write(r.LBA, r.Sectors, dataOf(r))
	m.base.Write(r.LBA, r.Sectors, dataOf(r))
	m.changes.note(r.LBA, r.Sectors)
}

// change carries out a write, a trim or a flush, and logs it.
func (m *Medium) change(r *media.Request, start, end media.Time) {
	e := entry{op: r.Op, start: start, end: end, printed: m.Printed}
	if r.Op != media.Flush && m.cfg.Payload {
		e.lba, e.sectors = r.LBA, r.Sectors
		m.seen.Write(r.LBA, r.Sectors, dataOf(r))
		m.changes.note(r.LBA, r.Sectors)
	}
	if !m.cfg.Interruptible {
		return
	}
	if m.Origin != nil {
		e.origin = m.Origin()
	}
	if r.Op == media.Write {
		for at := range sparse.Parts(e.lba, e.sectors) {
			e.chunks = append(e.chunks, m.seen.Get(at))
		}
	}
	m.log = append(m.log, e)
	m.logSectors += e.writtenSectors()
	if r.FUA && r.Op != media.Flush {
		m.log = append(m.log, entry{op: media.Flush, fua: true, start: start, end: end, printed: m.Printed})
	}
}
