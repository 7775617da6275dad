package worstcase

import (
	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// An image holds all that has been written, flushed or not. That too is a state that a cut may leave.

// changeLog knows where the medium has changed since it was last saved.
type changeLog struct {
	isOpen bool // there has been a Save or a Load
	ranges []sectorRange
	isDead bool
}

type sectorRange struct {
	lba     media.LBA
	sectors uint32
}

func (l *changeLog) note(lba media.LBA, sectors uint32) {
	if l.isOpen && sectors > 0 {
		l.ranges = append(l.ranges, sectorRange{lba, sectors})
	}
}

// Unsaved reports whether anything has changed since the last Save or Load.
func (m *Medium) Unsaved() bool {
	return m.changes.isOpen && (len(m.changes.ranges) > 0 || m.changes.isDead != m.isDead)
}

// The records of a Save.
const (
	recordEnd = iota
	recordChunk
	recordZeros
	recordDead
)

// Save records all of the medium, or what has changed since the last Save or Load. docs/formats.md gives the sequence.
func (m *Medium) Save(r media.Recorder, all bool) {
	if all {
		m.changes.ranges = nil
		for lba, c := range m.seen.All {
			saveChunk(r, lba, c)
		}
	}
	for _, changed := range m.changes.ranges {
		m.saveRange(r, changed)
	}
	if m.isDead {
		r.Uint(recordDead)
	}
	r.Uint(recordEnd)
	m.changes = changeLog{isOpen: true, isDead: m.isDead}
}

// Held yields every chunk but nil that can be read, or that a cut could bring back. A chunk may come more than once.
func (m *Medium) Held(yield func(*media.Chunk) bool) {
	for _, store := range []*sparse.Store{&m.seen, &m.base} {
		for c := range store.Held {
			if !yield(c) {
				return
			}
		}
	}
	for i := range m.log {
		for _, c := range m.log[i].chunks {
			if c != nil && !yield(c) {
				return
			}
		}
	}
}

func saveChunk(r media.Recorder, lba media.LBA, c *media.Chunk) {
	r.Uint(recordChunk)
	r.Uint(uint64(lba / media.ChunkSectors))
	r.Chunk(c)
}

// saveRange clears a range and then gives the chunks that hold anything, so that a long trim takes little room.
func (m *Medium) saveRange(r media.Recorder, changed sectorRange) {
	first, whole, edges := sparse.WholeChunks(changed.lba, changed.sectors)
	for _, lba := range edges {
		saveChunk(r, lba, m.seen.Get(lba))
	}
	if whole == 0 {
		return
	}
	r.Uint(recordZeros)
	r.Uint(uint64(first))
	r.Uint(uint64(whole))
	for lba := range sparse.Parts(first, whole) {
		if c := m.seen.Get(lba); c != nil {
			saveChunk(r, lba, c)
		}
	}
}

// Load applies what one Save recorded to a medium of the same Config that has had the earlier ones.
func (m *Medium) Load(in media.Player) {
	const mostInRange = 1<<32 - 1
	end := uint64(m.cfg.Sectors)
	for {
		switch in.Uint(recordDead) {
		case recordEnd:
			m.changes = changeLog{isOpen: true, isDead: m.isDead}
			return
		case recordChunk:
			lba := media.LBA(in.Uint((end-1)/media.ChunkSectors) * media.ChunkSectors)
			c := in.Chunk()
			m.seen.Set(lba, c)
			m.base.Set(lba, c)
		case recordZeros:
			lba := in.Uint(end - 1)
			sectors := uint32(in.Uint(min(end-lba, mostInRange)))
			m.seen.Write(media.LBA(lba), sectors, media.Data{})
			m.base.Write(media.LBA(lba), sectors, media.Data{})
		case recordDead:
			m.isDead = true
		}
	}
}
