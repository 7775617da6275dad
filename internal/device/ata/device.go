// Package ata is the one command layer of all the drives. Their differences are data in its Config.
//
// Reads, writes and flushes go to the backend and complete when it says. Every other command is not
// queued, and so has the backend to itself: it runs to its end within Start, in simulated time.
package ata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// Device implements [frontend.Device] on a backend.
type Device struct {
	cfg       *Config
	backend   media.Backend
	spindle   spindle // nil for an SSD
	sensors   Sensors
	opcodes   *[256]opcode
	supported Set // the opcodes, less any that an overlay hides
	link      frontend.Link

	queue
	settings
	volatile
	store
	history history
	test    *selfTest // in progress
	sct     sctState
}

// volatile is state that only a power cycle clears.
type volatile struct {
	faulted       bool  // a cached write has failed, and every command is aborted
	sense         uint8 // what REQUEST SENSE would say of the last command
	previous      int   // the opcode of the last command if it succeeded, or noCommand
	buffer        [media.SectorSize]byte
	inStandby     bool       // of an SSD; a disk keeps its own state
	lastAccess    media.Time // to the medium; the standby timer runs from it
	overlayFrozen bool
	maxSecurity   maxSecurity
}

// noCommand lets no command through that must follow another directly, as SECURITY ERASE UNIT and SET MAX must.
const noCommand = -1

// New returns a device as it leaves the factory. The backend must hold [BackendSectors].
func New(cfg *Config, backend media.Backend) *Device {
	d := &Device{cfg: cfg, backend: backend, opcodes: opcodes(), sensors: func(media.Time) Health { return Health{} }}
	d.spindle, _ = backend.(spindle)
	for i := range d.tasks {
		d.tasks[i].request.Tag = uint8(i)
	}
	d.saved = factoryState(cfg)
	d.saveDue = media.Never
	d.previous = noCommand
	d.initialise(0)
	return d
}

// Link implements [frontend.Device].
func (d *Device) Link() *frontend.Link { return &d.link }

func (d *Device) quirk(q Quirk) bool { return d.cfg.Quirks&q != 0 }

// admit returns the error bits if a command is refused before any data moves, and otherwise the
// user sectors that it names or the sectors of data that it has. A new reason to refuse also belongs in routine.go.
func (d *Device) admit(c *frontend.Command, op *opcode) (lba media.LBA, sectors uint32, refusal uint8) {
	switch {
	case !d.supported[c.Opcode],
		d.faulted,
		d.halted && !readsQueueLog(c),
		d.locked && (op.is(addressed|accessesData) || d.cfg.LockedRefuses[c.Opcode]),
		d.frozen && d.cfg.FrozenRefuses[c.Opcode],
		d.cfg.WriteProtect && op.is(writesData),
		op.is(multiple) && d.multiple == 0,
		d.link.EightBit && op.protocol == frontend.DMA:
		return 0, 0, frontend.ErrorAborted
	case op.is(addressed):
		return d.extent(c, op)
	case op.plan != nil:
		return 0, op.plan(d, c).Sectors, 0
	}
	return 0, 0, 0
}

// Plan implements [frontend.Device].
func (d *Device) Plan(c *frontend.Command) frontend.Plan {
	op := &d.opcodes[c.Opcode]
	_, sectors, refusal := d.admit(c, op)
	switch {
	case refusal != 0 || sectors == 0 || d.link.Asleep:
		return frontend.Plan{}
	case op.plan != nil:
		return op.plan(d, c)
	case op.protocol == frontend.NoData:
		return frontend.Plan{}
	}
	p := frontend.Plan{Protocol: op.protocol, Out: op.is(dataOut), Sectors: sectors, Block: 1}
	if op.is(multiple) {
		p.Block = uint32(d.multiple)
	} else if op.is(long) {
		p.Extra = d.eccBytes
	}
	return p
}

// Start implements [frontend.Device].
func (d *Device) Start(x *frontend.Exchange, bus *media.Bus, at media.Time) {
	if d.link.Asleep || d.failed != nil {
		return // no answer: the host must reset the drive, or will hear of the error that ends the whole queue
	}
	c := &x.Command
	op := &d.opcodes[c.Opcode]
	t := d.taskFor(c, op)
	d.controllerFree = max(d.controllerFree, at) + d.overhead(op)
	d.history.add(c, at)
	if bus != nil {
		bus.PerSector = max(bus.PerSector, d.cfg.SectorTime) // flow control holds the link to the slower end
		bus.PerWrittenSector = d.cfg.WriteSectorTime
	}
	t.begin(x, op, bus, d.controllerFree)

	isRoutine := op.protocol == frontend.Queued && d.isOpenTo(c) && t.takeQueuedExtent(x, d.accessible)
	if !isRoutine {
		d.execute(t)
		return
	}
	d.previous = noCommand
	if op.is(dataOut) {
		d.write(t)
	} else {
		d.read(t)
	}
}

// execute refuses a command or runs it.
func (d *Device) execute(t *task) {
	x, op := t.exchange, t.opcode
	var refusal uint8
	t.lba, t.sectors, refusal = d.admit(&x.Command, op)
	hasData := op.protocol != frontend.NoData || op.plan != nil
	switch {
	case refusal != 0:
		t.fail(refusal)
	case hasData && isTooShort(x.Data.Bytes, t.sectors):
		t.abort()
	case x.Corrupt && hasData:
		d.failCRC(t)
	default:
		op.run(d, t)
	}
	d.previous = noCommand // only now, since the command may have asked what came before it
	if !t.submitted {
		d.finish(t)
	}
}

// isTooShort reports whether the host has given a buffer that cannot hold so many sectors.
func isTooShort(buffer []byte, sectors uint32) bool {
	return buffer != nil && len(buffer) < int(sectors)*media.SectorSize
}

func (d *Device) taskFor(c *frontend.Command, op *opcode) *task {
	if op.protocol == frontend.Queued {
		return &d.tasks[queueTag(c)]
	}
	return &d.tasks[singleTask]
}

// overhead is the controller's time for a command. It decodes one at a time.
func (d *Device) overhead(op *opcode) media.Time {
	if op.is(dataOut) {
		return d.cfg.WriteOverhead
	}
	return d.cfg.ReadOverhead
}

// failCRC ends a command whose data the link has damaged. That shows only once the data has crossed.
func (d *Device) failCRC(t *task) {
	t.transfer()
	t.fail(frontend.ErrorCRC | frontend.ErrorAborted)
	d.saved.CRCErrors++
	d.logError(t)
}

// spindle is a backend with moving parts. Its methods are for when it has no request.
type spindle interface {
	Enter(state media.PowerState, at media.Time) media.Time
	State(at media.Time) media.PowerState
	Tune(t media.Tuning, at media.Time)
	SeekTo(lba media.LBA, at media.Time) media.Time
	Spoil(lba media.LBA, sectors uint32, at media.Time) media.Time
}
