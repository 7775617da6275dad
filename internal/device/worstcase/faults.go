package worstcase

import (
	"fmt"
	"slices"

	"github.com/ssdsim/ssdsim/internal/base/crashstate"
	"github.com/ssdsim/ssdsim/internal/base/detmath"
	"github.com/ssdsim/ssdsim/internal/base/sparse"
	"github.com/ssdsim/ssdsim/media"
)

// Faults is how a drive breaks the contract, as those did that Zheng et al. measured (FAST 2013).
// Each is a chance for every cut, and one cut has at most one fault.
type Faults struct {
	ShornWrite, LostWrite, FlippedBit, Dead float64
	// Window is how many of the latest durable writes a fault may hit.
	Window int
}

type faultKind int

const (
	none faultKind = iota
	shornWrite
	lostWrite
	flippedBit
	dead
)

func (f *Faults) chances() [dead + 1]float64 {
	return [...]float64{shornWrite: f.ShornWrite, lostWrite: f.LostWrite, flippedBit: f.FlippedBit, dead: f.Dead}
}

// chance returns that of any fault.
func (f *Faults) chance() float64 { return f.ShornWrite + f.LostWrite + f.FlippedBit + f.Dead }

// keptEntries returns how many at the end of some durable entries a fault could still hit.
func (f *Faults) keptEntries(durable []entry) (kept int) {
	if f.chance() == 0 {
		return 0
	}
	for writes := 0; kept < len(durable) && writes < f.Window; {
		kept++
		if durable[len(durable)-kept].op == media.Write {
			writes++
		}
	}
	return kept
}

// fault is one breach of the contract.
type fault struct {
	kind   faultKind
	victim int    // the write that it hits
	sector uint32 // of that write: the first that is shorn off, or the one with the flipped bit
	bit    int
}

func (f fault) hits(entry int) bool { return f.kind != none && f.kind != dead && f.victim == entry }

// faultOf works out a state's fault from its seed. If no write suits the kind, there is none.
func (r *Run) faultOf(state crashstate.State) fault {
	if state.Fault == 0 {
		return fault{}
	}
	random := detmath.NewRand(state.Fault, "fault")
	f := fault{kind: r.cfg.Faults.draw(&random)}
	if f.kind == dead {
		return f
	}
	victims := r.latestDurableWrites(state.Cut)
	if f.kind == shornWrite {
		victims = slices.DeleteFunc(victims, func(i int) bool { return r.entries[i].sectors < 2 })
	}
	if len(victims) == 0 {
		return fault{}
	}
	f.victim = victims[random.Below(uint64(len(victims)))]
	sectors := uint64(r.entries[f.victim].sectors)
	if f.kind == shornWrite {
		f.sector = 1 + uint32(random.Below(sectors-1))
	} else {
		f.sector = uint32(random.Below(sectors))
	}
	f.bit = int(random.Below(8 * media.SectorSize))
	return f
}

func (f *Faults) draw(random *detmath.Rand) (kind faultKind) {
	left := float64(random.Float() * f.chance())
	for k, chance := range f.chances() {
		if chance > 0 && left >= 0 {
			kind = faultKind(k)
		}
		left -= chance
	}
	return kind
}

func (r *Run) latestDurableWrites(c crashstate.Cut) (writes []int) {
	for i := c.Ops - 1; i >= 0 && len(writes) < r.cfg.Faults.Window; i-- {
		if r.entries[i].op == media.Write && !r.History.IsPending(i, c) {
			writes = append(writes, i)
		}
	}
	return writes
}

// apply stores what the fault leaves of its victim.
func (f fault) apply(e *entry, store *sparse.Store) {
	switch f.kind {
	case shornWrite:
		e.applyTo(store, e.lba, f.sector)
	case flippedBit:
		e.applyTo(store, e.lba, e.sectors)
		lba := e.lba + media.LBA(f.sector)
		sector := make([]byte, media.SectorSize)
		store.Read(sector, lba)
		sector[f.bit/8] ^= 1 << (f.bit % 8)
		store.Write(lba, 1, media.Data{Bytes: sector})
	}
}

// ExplainFault says in a sentence how the drive broke the contract in a state, and names the setting that let it.
func (r *Run) ExplainFault(state crashstate.State) (kind, text string) {
	f := r.faultOf(state)
	if f.kind == none {
		return "", ""
	}
	if f.kind == dead {
		return "fault.dead", "The cut killed the drive (fault.dead)."
	}
	victim := r.History.Name(f.victim)
	switch f.kind {
	case shornWrite:
		kind, text = "fault.shorn_write", fmt.Sprintf("the drive kept only its first %d bytes", int64(f.sector)*media.SectorSize)
	case lostWrite:
		kind, text = "fault.lost_write", "the drive lost it"
	default:
		at := int64(r.entries[f.victim].lba+media.LBA(f.sector))*media.SectorSize + int64(f.bit/8)
		kind, text = "fault.flipped_bit", fmt.Sprintf("the drive flipped a bit of byte %d", at)
	}
	return kind, crashstate.Sentence(fmt.Sprintf("%s was durable, but %s (%s)", victim, text, kind))
}
