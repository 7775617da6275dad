// Package worstcase is a medium that does anything that the flush and FUA contract allows. It has no physics:
// a write stays at risk until a flush, however long the drive is idle.
package worstcase

import (
	"errors"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// ErrDead is the answer of a drive that a cut has killed.
var ErrDead = errors.New("a power cut has killed it (fault.dead)")

// Config describes a medium.
type Config struct {
	Sectors    media.LBA
	SystemArea media.LBA // the drive's own sectors begin here, and no cut harms them

	AtomicSize     int  // bytes; an aligned unit of this size survives whole or not at all
	TornUnreadable bool // a cut may leave the unit that it fell in unreadable
	Faults         Faults

	Seed          uint64
	Payload       bool
	Interruptible bool
}

// The most that is at risk at a time, unless a run is being recorded. Older writes are then on the medium, as a full cache would have it.
const (
	mostEntries = 1 << 16
	mostSectors = 1 << 30 / media.SectorSize
)

// Medium is the sectors of a drive, and the writes that a cut could still take back.
type Medium struct {
	// Origin, if set, says which call of the program each request comes from.
	Origin func() string
	// Printed is the bytes of output that the program has given so far.
	Printed int

	cfg    Config
	seen   sparse.Store // what reads return
	isDead bool

	base        sparse.Store // as it was before the log
	log         []entry
	logSectors  int64 // of its writes
	settled     int   // entries that have ended
	durable     int   // entries from the start that no cut within the contract can lose
	isRecording bool
	lastCut     *Run

	probe   media.Probe
	changes changeLog
}

// entry is a write, a trim or a flush. A write with FUA is followed by a flush that covers it alone.
type entry struct {
	op      media.Op
	fua     bool
	lba     media.LBA
	sectors uint32
	chunks  []*media.Chunk // each that a write touches, as it left them

	start, end media.Time
	origin     string
	printed    int
}

// New returns a medium that reads as zeros.
func New(cfg Config) *Medium { return &Medium{cfg: cfg} }

// Clone returns an independent medium that shares its memory.
func (m *Medium) Clone() *Medium {
	return &Medium{
		cfg: m.cfg, seen: m.seen.Clone(), isDead: m.isDead,
		base: m.base.Clone(), log: slices.Clone(m.log), logSectors: m.logSectors, settled: m.settled, durable: m.durable,
	}
}

// Watch has probe told of each read, write, trim and flush of the user's sectors.
func (m *Medium) Watch(probe media.Probe) { m.probe = probe }

// Record keeps every request from now on, for [Medium.Run].
func (m *Medium) Record() { m.isRecording = true }

// Settle forgets the old contents of what is durable by now.
func (m *Medium) Settle(now media.Time) {
	if m.isRecording {
		return
	}
	for ; m.settled < len(m.log) && m.log[m.settled].end <= now; m.settled++ {
		e := &m.log[m.settled]
		coversAll := !e.fua || m.durable >= m.settled-1
		if e.op == media.Flush && coversAll {
			m.durable = m.settled + 1
		}
	}
	m.fold(m.durable - m.cfg.Faults.keptEntries(m.log[:m.durable]))
	for m.settled > 0 && (len(m.log) > mostEntries || m.logSectors > mostSectors) {
		m.fold(1)
	}
}

// fold moves the first entries of the log into the base.
func (m *Medium) fold(count int) {
	for i := range m.log[:count] {
		e := &m.log[i]
		e.applyTo(&m.base, e.lba, e.sectors)
		m.logSectors -= e.writtenSectors()
		*e = entry{}
	}
	m.log = m.log[count:]
	m.settled -= count
	m.durable = max(m.durable-count, 0)
}

func (e *entry) writtenSectors() int64 {
	if e.op != media.Write {
		return 0
	}
	return int64(e.sectors)
}

// applyTo stores a range of the entry's sectors.
func (e *entry) applyTo(store *sparse.Store, lba media.LBA, sectors uint32) {
	switch e.op {
	case media.Trim:
		store.Write(lba, sectors, media.Data{})
	case media.Write:
		for at, n := range sparse.Parts(lba, sectors) {
			store.Copy(at, n, e.chunks[at/media.ChunkSectors-e.lba/media.ChunkSectors])
		}
	}
}

// Cut takes the power away at an instant, and leaves one state that follows from the seed and the instant.
// A cut at Never loses nothing.
func (m *Medium) Cut(at media.Time) media.Damage {
	if at == media.Never {
		m.restart()
		return media.Damage{}
	}
	run := m.runUntil(at)
	random := detmath.NewRand(m.cfg.Seed, "worst case").Fork(uint64(at))
	state := run.History.Draw(run.History.End(), random.Fork(0))
	if random.Float() < m.cfg.Faults.chance() {
		state.Fault = random.Uint64() | 1
	}
	damage := m.Become(run, state)
	m.lastCut = run
	return damage
}

// LastCut returns what the latest Cut had to choose from, if the medium has not been used since.
func (m *Medium) LastCut() *Run { return m.lastCut }

// Become makes the medium a state of a run.
func (m *Medium) Become(run *Run, state crashstate.State) (damage media.Damage) {
	for _, e := range m.log {
		m.changes.note(e.lba, e.sectors)
	}
	before := m.seen
	m.seen, m.isDead = run.build(state)
	if m.changes.isOpen {
		// The base may have its own copy of a chunk. An image must name that one from now on, since it will free the other.
		for _, lba := range before.Replaced(&m.seen) {
			m.changes.note(lba, uint32(min(media.ChunkSectors, m.cfg.Sectors-lba)))
		}
	}
	m.restart()
	for _, parts := range state.Lost {
		if parts != nil {
			damage.TornPrograms++
		}
	}
	return damage
}

// restart makes all that can be read durable.
func (m *Medium) restart() {
	m.base = m.seen.Clone()
	m.log = nil
	m.logSectors = 0
	m.settled = 0
	m.durable = 0
	m.lastCut = nil
}
