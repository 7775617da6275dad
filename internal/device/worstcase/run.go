package worstcase

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"slices"
	"sync"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// Run is a medium and the requests that it then took. It does not change, and is safe for concurrent use.
type Run struct {
	History crashstate.History

	cfg     Config
	base    sparse.Store
	entries []entry // one for each operation of the history

	touched func() []media.LBA // the chunks in which two states can differ
}

// Run returns the requests since [Medium.Record], with the program's output.
func (m *Medium) Run(output []byte) *Run {
	run := m.runUntil(media.Never)
	run.History.Output = output
	return run
}

// runUntil leaves out what had not begun at an instant, and a flush that had not ended.
func (m *Medium) runUntil(at media.Time) *Run {
	run := &Run{cfg: m.cfg, base: m.base.Clone()}
	run.History.Faulty = m.cfg.Faults.chance() > 0
	run.touched = sync.OnceValue(run.findTouched)
	for _, e := range m.log {
		if e.start >= at || e.op == media.Flush && e.end > at {
			break
		}
		run.entries = append(run.entries, e)
		run.History.Ops = append(run.History.Ops, run.describe(&e))
	}
	run.markDurable()
	return run
}

func (r *Run) markDurable() {
	ops := r.History.Ops
	nextFlush := crashstate.Never
	for i, e := range slices.Backward(r.entries) {
		ops[i].SafeAfter = nextFlush
		switch {
		case e.op == media.Flush && !e.fua:
			nextFlush = i
		case i+1 < len(ops) && r.entries[i+1].fua:
			ops[i].SafeAfter = i + 1
		}
	}
}

func (r *Run) describe(e *entry) crashstate.Op {
	op := crashstate.Op{Detail: e.origin, Label: e.op.String() + e.origin, Remedy: "flush", Printed: e.printed}
	switch {
	case e.fua:
		op.Text = "the end of that write, which had FUA"
	case e.op == media.Flush:
		op.Text = "a flush"
	default:
		op.Text = fmt.Sprintf("the %s of %d bytes at %d", e.op, int64(e.sectors)*media.SectorSize, e.lba*media.SectorSize)
		op.Parts = r.split(e).Count()
	}
	if e.op == media.Write && r.cfg.TornUnreadable {
		op.Mark = "its first missing piece cannot be read"
		op.Parts++
	}
	return op
}

// split returns the parts into which an entry tears.
func (r *Run) split(e *entry) crashstate.Split[media.LBA] {
	atomicSectors := media.LBA(r.cfg.AtomicSize / media.SectorSize)
	return crashstate.NewSplit(e.lba, e.lba+media.LBA(e.sectors), atomicSectors)
}

// build returns the sectors of a state, and whether the drive is dead.
func (r *Run) build(state crashstate.State) (sparse.Store, bool) {
	store := r.base.Clone()
	fault := r.faultOf(state)
	for i := range r.entries[:state.Ops] {
		e := &r.entries[i]
		parts, isLost := state.Lost[i]
		switch {
		case fault.hits(i):
			fault.apply(e, &store)
		case !isLost:
			e.applyTo(&store, e.lba, e.sectors)
		case parts != nil:
			r.applyTorn(e, parts, &store)
		}
	}
	return store, fault.kind == dead
}

func (r *Run) applyTorn(e *entry, parts crashstate.Parts, store *sparse.Store) {
	split := r.split(e)
	count := split.Count()
	leavesMark := parts.Has(count)
	for n := range count {
		lba, end := split.Part(n)
		sectors := uint32(end - lba)
		switch {
		case parts.Has(n):
			e.applyTo(store, lba, sectors)
		case leavesMark:
			makeUnreadable(store, lba, sectors)
			leavesMark = false
		}
	}
}

func makeUnreadable(store *sparse.Store, lba media.LBA, sectors uint32) {
	for at, n := range sparse.Parts(lba, sectors) {
		mask := uint8((1<<n - 1) << (at % media.ChunkSectors))
		store.Set(at, store.Get(at).WithLost(mask))
	}
}

var fingerprintSeed = maphash.MakeSeed()

// Fingerprint returns a hash of what a host can read in a state. It tells apart the states of one run.
func (r *Run) Fingerprint(state crashstate.State) uint64 {
	store, isDead := r.build(state)
	if isDead {
		return 1
	}
	var sum uint64
	for _, lba := range r.touched() {
		if now, before := store.Get(lba), r.base.Get(lba); now != before {
			sum += hashChunk(now, lba) - hashChunk(before, lba)
		}
	}
	return sum
}

func hashChunk(c *media.Chunk, lba media.LBA) uint64 {
	var data [media.ChunkSize]byte
	c.Read(data[:], lba, 0)
	for i := range media.ChunkSectors {
		if c.Lost()>>i&1 != 0 {
			clear(data[i*media.SectorSize:][:media.SectorSize])
		}
	}
	return maphash.Comparable(fingerprintSeed, [...]uint64{maphash.Bytes(fingerprintSeed, data[:]), uint64(lba), uint64(c.Lost())})
}

// findTouched returns the first sector of each chunk that a write touches, or that a trim takes data from.
func (r *Run) findTouched() (touched []media.LBA) {
	var trims []*entry
	for i := range r.entries {
		e := &r.entries[i]
		if e.op == media.Trim {
			trims = append(trims, e)
			continue
		}
		for at := range sparse.Parts(e.lba, e.sectors) {
			touched = append(touched, at-at%media.ChunkSectors)
		}
	}
	if len(trims) > 0 {
		touched = append(touched, r.heldWithin(trims)...)
	}
	slices.Sort(touched)
	return slices.Compact(touched)
}

// heldWithin returns the chunks of the base that hold data, and that any of the entries overlaps.
func (r *Run) heldWithin(entries []*entry) (held []media.LBA) {
	slices.SortFunc(entries, func(a, b *entry) int { return cmp.Compare(a.lba, b.lba) })
	var reach media.LBA // of those that begin before the chunk ends
	for lba := range r.base.All {
		for ; len(entries) > 0 && entries[0].lba < lba+media.ChunkSectors; entries = entries[1:] {
			reach = max(reach, entries[0].lba+media.LBA(entries[0].sectors))
		}
		if reach > lba {
			held = append(held, lba)
		}
	}
	return held
}
