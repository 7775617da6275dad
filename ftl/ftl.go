// Package ftl is a page-mapped flash translation layer that survives a power cut at any instant.
//
// It is a [media.Backend] on a [nand.Chip]. It issues each request's flash operations as the request
// is submitted, and states every dependency between them as a not-before time. So it has no code for
// losing power: the chip takes back what had not yet happened, and [Mount] starts again from the chip.
// docs/design.md explains the recovery, and docs/formats.md the records on flash.
package ftl

import (
	"errors"

	"github.com/ssdsim/ssdsim/badblock"
	"github.com/ssdsim/ssdsim/internal/base/hugemem"
	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
	"github.com/ssdsim/ssdsim/wearlevel"
)

var (
	errNoSpares = errors.New("the reserve of spare blocks is used up")
	errNoSpace  = errors.New("collection cannot free a block")
)

// FTL is the firmware of one drive, from one power-on to the next cut.
type FTL struct {
	layout
	cfg       Config
	counters  *Counters
	chip      *nand.Chip
	reader    reader
	table     *badblock.Table
	wear      *wearlevel.Leveler
	policy    Policy
	foresight foresight
	scrubber  scrubber
	cycles    uint32 // that an erase counts for

	entries   []mapEntry
	valid     []uint64 // a bit for each slot
	blocks    []blockInfo
	full      int
	pending   []pendingBlock
	allotted  []nand.Block
	freePages int // in free, pending, allotted and open blocks

	host, collector, cold frontier
	buffer                buffer
	cargo                 cargo
	streams               []nand.Stream
	moving, padding       nand.Contents

	journal  journal
	tail     []tailBlock
	root     root
	fence    media.Time // no program or erase begins before it
	serials  serials
	commitAt media.Time // when the drive will have been idle long enough to commit

	completions backend.Completions
	busy        media.Time // Counters.Usage is complete up to here
	phase       Phase
	err         error // why the drive is read-only; once set, nothing is programmed or erased
	unsaved     bool  // a completed write may not be safe, so a flush must fail once the drive has stopped
}

func newFTL(chip *nand.Chip, cfg Config) (*FTL, error) {
	l, err := plan(chip.Geometry(), &cfg)
	if err != nil {
		return nil, err
	}
	if cfg.Counters == nil {
		cfg.Counters = new(Counters)
	}
	if cfg.Policy == nil {
		cfg.Policy = Greedy
	}
	f := &FTL{
		layout: l, cfg: cfg, counters: cfg.Counters, chip: chip,
		policy:    cfg.Policy(l.usable, 1<<l.blockShift),
		entries:   hugemem.Make[mapEntry](ceilDiv(l.mapped, mapSegment) * mapSegment)[:l.mapped],
		valid:     make([]uint64, ceilDiv(l.usable<<l.blockShift, 64)),
		blocks:    make([]blockInfo, l.usable),
		host:      frontier{lanes: make([]lane, l.lanes)},
		collector: frontier{lanes: make([]lane, l.lanes)},
		cold:      frontier{lanes: make([]lane, 1)},
		buffer:    newBuffer(cfg.BufferPages),
		padding:   nand.Contents{Seq: kindPadding.seq(0), Labels: [nand.MaxChunks]uint32{noLabel, noLabel, noLabel, noLabel}},
		root:      root{block: noBlock, exchanged: noBlock, erased: map[nand.Block]bool{}},
		scrubber:  scrubber{reads: make([]readCount, l.usable)},
		journal:   journal{position: 1},
		commitAt:  media.Never,
		cycles:    1,
	}
	f.scrubber.step = f.longestReadStep()
	f.reader = newReader(chip, &f.cfg)
	return f, nil
}

// Submit implements [media.Backend].
func (f *FTL) Submit(r *media.Request) {
	r.Err, r.Moved, r.Done = nil, 0, r.At
	switch {
	case r.Op == media.Read:
		f.read(r)
		if len(f.scrubber.due) > 0 {
			f.scrubDue(r.Done)
		}
		if f.scrubber.saveDue {
			f.saveReadCounts(r.Done)
		}
	case f.err != nil:
		if r.Done = max(r.At, f.fence); r.Op != media.Flush || f.unsaved {
			r.Err = media.ErrReadOnly
		}
	default:
		f.change(r)
	}
	state, end := media.BusyReading, r.Done
	if r.Op != media.Read {
		state, end = media.BusyWriting, max(end, f.host.done, f.collector.done)
	}
	if end > f.busy {
		f.counters.Usage[state] += end - max(f.busy, r.At)
		f.busy = end
	}
	f.commitAfter(max(f.busy, r.Done))
	f.completions.Add(r)
}

func (f *FTL) change(r *media.Request) {
	switch r.Op {
	case media.Write:
		r.Done = f.write(r, r.LBA, r.Sectors, r.Data)
	case media.Trim:
		r.Done = f.trim(r)
	}
	if r.Op == media.Flush || r.FUA {
		r.Done = f.flush(r.Done)
	}
	if f.err != nil {
		r.Err = media.ErrReadOnly
		return
	}
	r.Moved, f.unsaved = r.Sectors, r.Op != media.Flush && !r.FUA
	f.checkWornOut(r.Done)
}

// Next implements [media.Backend].
func (f *FTL) Next(until media.Time) *media.Request {
	first := f.completions.Take(until)
	if first != nil {
		until = first.Done
	}
	if until == media.Never {
		return nil
	}
	f.idleUntil(until)
	return first
}

// ReadOnly returns why the drive takes no more writes, or nil while it does.
func (f *FTL) ReadOnly() error { return f.err }

func (f *FTL) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

// checkWornOut saves what is buffered and stops the drive once more blocks are bad than the reserve allows.
func (f *FTL) checkWornOut(at media.Time) {
	if f.table.Spares() >= systemSpares || f.err != nil {
		return
	}
	f.fence = f.flush(at)
	f.unsaved = f.unsaved && f.err != nil
	if f.journal.changed && f.err == nil {
		f.commit(f.fence, true) // there will be no later one
	}
	f.fail(errNoSpares)
}

// Phase is what the firmware is doing.
type Phase uint8

// The phases.
const (
	Serving Phase = iota
	Collecting
	Leveling
	Journaling
	Checkpointing
	Retiring
	Mounting
	Scrubbing
)

func (p Phase) String() string {
	return [...]string{"host", "collection", "levelling", "journal", "checkpoint", "bad block", "recovery", "scrubbing"}[p]
}

// Phase returns the work for which the firmware is issuing operations. It is for a [media.Probe] to call.
func (f *FTL) Phase() Phase { return f.phase }

// enter begins a phase and returns the function that ends it.
func (f *FTL) enter(p Phase) func() {
	outer := f.phase
	f.phase = p
	return func() { f.phase = outer }
}
