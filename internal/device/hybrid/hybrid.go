// Package hybrid is a log-block flash translation layer, as memory cards and early SSDs have. It survives a
// power cut at any instant.
//
// It maps whole units of many pages. A few units are open: each of those has a log that takes its writes, until
// the log is merged with the unit's older pages. So a small write to a unit that is not open costs a copy of a whole unit.
//
// Like package ftl, it is a [media.Backend] on a [nand.Chip], and states every dependency between its operations
// as a not-before time. docs/hybrid.md has the rules, and docs/formats.md the records on flash.
package hybrid

import (
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/device/backend"
	"github.com/ssdsim/ssdsim/internal/device/rawflash"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Throughout this package a parameter named at is a not-before time, and a time that is returned is when the work ends.

// FTL is the firmware of one drive, from one power-on to the next cut.
type FTL struct {
	common

	// The parts, from the chip upwards. Each uses only those before it.
	raw      *rawflash.Array
	changes  changeList
	wear     wearCounts
	flash    flash
	pool     slotPool
	units    unitMap
	journal  journal
	pages    pageReader
	backups  backups
	merger   merger
	logs     logWriter
	buffer   writeBuffer
	reader   hostReader
	writer   hostWriter
	scrubber scrubber

	completions  backend.Completions
	busyUntil    media.Time // Counters.Usage is complete up to here
	idleCommitAt media.Time
}

// newFTL connects the parts. Format or Mount then gives them their state.
func newFTL(chip *nand.Chip, cfg Config) (*FTL, error) {
	l, err := planLayout(chip.Geometry(), &cfg)
	if err != nil {
		return nil, err
	}
	if cfg.Counters == nil {
		cfg.Counters = new(ftl.Counters)
	}
	f := &FTL{common: common{layout: l, places: l.planPlaces(), cfg: cfg, counters: cfg.Counters}, idleCommitAt: media.Never}
	c := &f.common

	n := cfg.Counters
	f.raw = rawflash.New(chip, l.array, rawflash.Config{
		Code: cfg.Code, SymbolBits: cfg.SymbolBits, Strength: cfg.Strength, Payload: cfg.Payload, ScrubAt: cfg.ScrubAt, Retries: cfg.Retries,
		Counts: rawflash.Counts{
			Reads: &n.Reads, Retries: &n.Retries, CorrectedBits: &n.CorrectedBits, Uncorrectable: &n.Uncorrectable,
			Erases: &n.Erases, Copies: &n.GCPrograms, RootPrograms: &n.MetadataPrograms,
		},
		RootBody: f.journal.rootBody,
	})
	f.wear = newWearCounts(c, &f.changes)
	f.flash = flash{common: c, raw: f.raw, wear: &f.wear}
	f.pool = slotPool{common: c, raw: f.raw, leveler: f.wear.leveler, uses: make([]slotUse, l.slots)}
	f.units = newUnitMap(c, &f.changes, &f.pool)
	f.journal = journal{common: c, flash: &f.flash, changes: &f.changes, wear: &f.wear, pool: &f.pool, units: &f.units}
	f.pages = pageReader{common: c, raw: f.raw, units: &f.units}
	f.backups = backups{common: c, flash: &f.flash, pool: &f.pool, units: &f.units, journal: &f.journal, pages: &f.pages}
	f.backups.used = make([]int, l.lanes)
	f.merger = merger{common: c, flash: &f.flash, pool: &f.pool, units: &f.units, journal: &f.journal, pages: &f.pages, backups: &f.backups}
	f.merger.allocate()
	f.logs = logWriter{common: c, flash: &f.flash, pool: &f.pool, units: &f.units, journal: &f.journal, backups: &f.backups, merger: &f.merger}
	f.logs.erasedAhead = noSlot
	f.buffer = writeBuffer{common: c, pages: &f.pages, freeAt: make([]media.Time, cfg.BufferPages)}
	f.reader = hostReader{common: c, raw: f.raw, wear: &f.wear, pages: &f.pages, buffer: &f.buffer, sentAt: make([]media.Time, cfg.BufferPages)}
	f.writer = hostWriter{common: c, raw: f.raw, units: &f.units, journal: &f.journal, logs: &f.logs, buffer: &f.buffer}
	f.scrubber = scrubber{common: c, raw: f.raw, wear: &f.wear, pool: &f.pool, journal: &f.journal, merger: &f.merger, reader: &f.reader}
	f.scrubber.readStep = f.scrubber.longestReadStep()
	return f, nil
}

// Format makes an empty drive of a new chip, and returns it with the time at which it is ready.
// It refuses a chip that has been used.
func Format(chip *nand.Chip, cfg Config, at media.Time) (*FTL, media.Time, error) {
	f, err := newFTL(chip, cfg)
	if err != nil {
		return nil, at, err
	}
	at, err = f.raw.Format(at)
	if err != nil {
		return nil, at, err
	}
	at, err = f.raw.Root.Write(at)
	if err != nil {
		return nil, at, err
	}
	f.pool.freeUnused()
	f.start(at)
	return f, at, nil
}

// start is the last step of a format and of a mount.
func (f *FTL) start(at media.Time) {
	f.writer.stopIfWornOut(at)
	f.scrubber.scatterCursor(f.raw.Root.Generation)
	f.scrubber.startPatrol(at, 1)
}

// Submit implements [media.Backend].
func (f *FTL) Submit(r *media.Request) {
	r.Err = nil
	r.Moved = 0
	r.Done = r.At
	if r.Op == media.Read {
		f.reader.serve(r)
		if f.scrubber.hasWork() {
			f.scrubber.afterRead(r.Done)
			f.writer.stopIfWornOut(r.Done)
		}
		f.countBusy(media.BusyReading, r.At, r.Done)
	} else {
		f.writer.serve(r)
		f.countBusy(media.BusyWriting, r.At, max(r.Done, f.flash.workDone))
	}
	f.restartIdleTimer(max(f.busyUntil, r.Done))
	f.completions.Add(r)
}

// countBusy counts the part of a span that no earlier request has counted.
func (f *FTL) countBusy(state media.PowerState, start, end media.Time) {
	if end > f.busyUntil {
		f.counters.Usage[state] += end - max(f.busyUntil, start)
		f.busyUntil = end
	}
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

// Phase returns the work for which the firmware is issuing operations. It is for a [media.Probe] to call.
// A merge is [ftl.Collecting].
func (f *FTL) Phase() ftl.Phase {
	if f.raw.Replacing {
		return ftl.Retiring
	}
	return f.phase
}

// Accelerate makes wear and time pass faster, until the next mount. The erases of levelling and
// scrubbing still count once, because they come with so many cycles or so much time and not with each write.
func (f *FTL) Accelerate(a nand.Acceleration, at media.Time) {
	f.raw.CyclesPerErase = a.Cycles
	f.raw.Chip.Accelerate(a)
	f.scrubber.startPatrol(at, a.Pace*float64(a.Cycles))
	if a.Unbroken {
		f.scrubber.followClock(at)
	}
}
