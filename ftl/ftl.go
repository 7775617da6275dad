// Package ftl is a page-mapped flash translation layer that survives a power cut at any instant.
//
// It is a [media.Backend] on a [nand.Chip]. It issues each request's flash operations as the request
// is submitted, and states every dependency between them as a not-before time. So it has no code for
// losing power: the chip takes back what had not yet happened, and [Mount] starts again from the chip.
// docs/design.md explains the recovery, and docs/formats.md the records on flash.
package ftl

import (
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
	raw         *rawflash.Array
	root        rootStore
	log         entryLog
	wear        wearCounts
	flash       flash
	pool        blockPool
	addresses   addressMap
	serials     serials
	scanList    scanList
	frontiers   frontiers
	checkpoints checkpointStore
	journal     journal
	allocator   allocator
	placer      placer
	relocator   relocator
	cache       slcCache
	collector   collector
	buffer      writeBuffer
	reader      hostReader
	writer      hostWriter
	scrubber    scrubber
	background  background
	prefetcher  prefetcher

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
		cfg.Counters = new(Counters)
	}
	if cfg.Policy == nil {
		cfg.Policy = Greedy
	}
	if cfg.IdleCommit == 0 {
		cfg.IdleCommit = defaultIdleCommit
	}
	f := &FTL{common: common{layout: l, cfg: cfg, counters: cfg.Counters}, idleCommitAt: media.Never}
	c := &f.common

	n := cfg.Counters
	f.raw = rawflash.New(chip, l.array, rawflash.Config{
		Code: cfg.Code, SymbolBits: cfg.SymbolBits, Strength: cfg.Strength, Payload: cfg.Payload, ScrubAt: cfg.ScrubAt, Retries: cfg.Retries,
		Counts: rawflash.Counts{
			Reads: &n.Reads, Retries: &n.Retries, CorrectedBits: &n.CorrectedBits, Uncorrectable: &n.Uncorrectable,
			Erases: &n.Erases, Copies: &n.GCPrograms, RootPrograms: &n.MetadataPrograms,
		},
		RootBody: f.root.encode, Replaced: f.wear.noteErase,
	})
	if l.hasCache {
		f.raw.IsSLC = make([]bool, l.usableBlocks)
	}
	f.root = rootStore{common: c, raw: f.raw}
	f.log = newEntryLog()
	f.wear = newWearCounts(c, f.raw, &f.log)
	f.flash = flash{common: c, raw: f.raw, log: &f.log, wear: &f.wear}
	f.pool = newBlockPool(c, f.wear.leveler, &f.log, f.raw.IsSLC)
	f.addresses = newAddressMap(c, &f.pool, &f.log)
	f.scanList = scanList{common: c, pool: &f.pool}
	f.frontiers = frontiers{
		common: c, flash: &f.flash, log: &f.log, pool: &f.pool, addresses: &f.addresses, serials: &f.serials, scanList: &f.scanList,
	}
	f.frontiers.init()
	f.checkpoints = checkpointStore{common: c, flash: &f.flash, root: &f.root, wear: &f.wear, addresses: &f.addresses}
	f.journal = journal{
		common: c, flash: &f.flash, root: &f.root, log: &f.log, wear: &f.wear, pool: &f.pool,
		serials: &f.serials, scanList: &f.scanList, frontiers: &f.frontiers, checkpoints: &f.checkpoints,
	}
	f.allocator = allocator{common: c, log: &f.log, pool: &f.pool, scanList: &f.scanList, frontiers: &f.frontiers, journal: &f.journal}
	f.placer = newPlacer(c, &f.pool, &f.addresses)
	f.relocator = relocator{
		common: c, raw: f.raw, log: &f.log, pool: &f.pool, addresses: &f.addresses,
		frontiers: &f.frontiers, allocator: &f.allocator, placer: &f.placer,
	}
	f.cache = slcCache{common: c, pool: &f.pool, addresses: &f.addresses, frontiers: &f.frontiers, relocator: &f.relocator}
	f.collector = collector{common: c, pool: &f.pool, scanList: &f.scanList, relocator: &f.relocator, cache: &f.cache}
	f.buffer = newWriteBuffer(c)
	f.reader = newHostReader(c, f.raw, &f.wear, &f.addresses, &f.buffer)
	f.writer = hostWriter{
		common: c, raw: f.raw, log: &f.log, addresses: &f.addresses, serials: &f.serials, frontiers: &f.frontiers,
		journal: &f.journal, allocator: &f.allocator, placer: &f.placer, collector: &f.collector, buffer: &f.buffer, reader: &f.reader,
	}
	f.scrubber = scrubber{
		common: c, raw: f.raw, root: &f.root, wear: &f.wear, pool: &f.pool,
		frontiers: &f.frontiers, journal: &f.journal, relocator: &f.relocator, collector: &f.collector, writer: &f.writer,
	}
	f.background = background{
		common: c, pool: &f.pool, serials: &f.serials, frontiers: &f.frontiers, journal: &f.journal, collector: &f.collector, cache: &f.cache,
		dueAt: media.Never,
	}
	f.prefetcher = prefetcher{common: c, raw: f.raw, wear: &f.wear, addresses: &f.addresses}
	return f, nil
}

// Submit implements [media.Backend].
func (f *FTL) Submit(r *media.Request) {
	r.Err = nil
	r.Moved = 0
	r.Done = r.At
	f.raw.Chip.Reach(r.At)
	if r.Op == media.Read {
		f.reader.serve(r)
		if f.wear.needsAttention() {
			f.scrubber.afterRead(r.Done)
		}
		f.countBusy(media.BusyReading, r.At, r.Done)
	} else {
		f.writer.serve(r)
		f.countBusy(media.BusyWriting, r.At, max(r.Done, f.frontiers.hostEnd.programs, f.frontiers.collectorEnd.programs))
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
	f.raw.Chip.Reach(until)
	if f.buffer.chunks > 0 || f.nextIdleWork() <= until {
		f.idleUntil(until)
	}
	return first
}

// ReadOnly returns why the drive takes no more writes, or nil while it does.
func (f *FTL) ReadOnly() error { return f.err }

// Phase returns the work for which the firmware is issuing operations. It is for a [media.Probe] to call.
func (f *FTL) Phase() Phase {
	if f.raw.Replacing {
		return Retiring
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
