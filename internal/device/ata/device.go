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
	cfg     *Config
	backend media.Backend
	spindle spindle // nil for an SSD
	sensors Sensors
	opcodes *[256]opcode
	has     Set // the opcodes, less any that an overlay hides
	link    frontend.Link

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
	faulted     bool
	sense       uint8
	previous    int // the opcode of the last command if it succeeded, or -1
	buffer      [media.SectorSize]byte
	stopped     bool // an SSD's standby
	lastMedia   media.Time
	overlayIced bool
	maxSecurity maxSecurity
}

// task is a command in progress.
type task struct {
	request   media.Request
	exchange  *frontend.Exchange
	opcode    *opcode
	lba       media.LBA // in the backend
	sectors   uint32
	submitted bool
}

// New returns a device as it leaves the factory. The backend must hold [BackendSectors].
func New(cfg *Config, backend media.Backend) *Device {
	d := &Device{cfg: cfg, backend: backend, opcodes: opcodes(), sensors: func(media.Time) Health { return Health{} }}
	d.spindle, _ = backend.(spindle)
	for i := range d.tasks {
		d.tasks[i].request.Tag = uint8(i)
	}
	d.saved, d.saveDue, d.previous = factoryState(cfg), media.Never, -1
	d.restart(0)
	return d
}

// Link implements [frontend.Device].
func (d *Device) Link() *frontend.Link { return &d.link }

func (d *Device) quirk(q Quirk) bool { return d.cfg.Quirks&q != 0 }

// admit returns the error bits if a command is refused before any data moves, and otherwise the
// user sectors that it names or the sectors of data that it has.
func (d *Device) admit(c *frontend.Command, op *opcode) (lba media.LBA, sectors uint32, refusal uint8) {
	switch {
	case !d.has[c.Opcode] || d.faulted || d.halted && !readsQueueLog(c),
		d.locked && (op.traits&(addressed|touches) != 0 || d.cfg.LockedRefuses[c.Opcode]),
		d.frozen && d.cfg.FrozenRefuses[c.Opcode],
		d.cfg.WriteProtect && op.traits&changes != 0,
		op.traits&multiple != 0 && d.multiple == 0,
		d.link.EightBit && op.protocol == frontend.DMA:
		return 0, 0, frontend.ErrorAborted
	case op.traits&addressed != 0:
		return d.extent(c, op)
	case op.plan != nil:
		return 0, op.plan(d, c).Sectors, 0
	}
	return 0, 0, 0
}

// Plan implements [frontend.Device].
func (d *Device) Plan(c *frontend.Command) (p frontend.Plan) {
	op := &d.opcodes[c.Opcode]
	switch _, sectors, refusal := d.admit(c, op); {
	case refusal != 0 || sectors == 0 || d.link.Asleep:
	case op.plan != nil:
		p = op.plan(d, c)
	case op.protocol != frontend.NoData:
		p = frontend.Plan{Protocol: op.protocol, Out: op.traits&out != 0, Sectors: sectors, Block: 1}
		if op.traits&multiple != 0 {
			p.Block = uint32(d.multiple)
		} else if op.traits&long != 0 {
			p.Extra = d.eccBytes
		}
	}
	return p
}

// Start implements [frontend.Device].
func (d *Device) Start(x *frontend.Exchange, bus *media.Bus, at media.Time) {
	c := &x.Command
	op, t := &d.opcodes[c.Opcode], &d.tasks[singleTask]
	if op.protocol == frontend.Queued {
		t = &d.tasks[c.Count>>3%32]
	}
	if d.link.Asleep || d.failed != nil {
		return
	}
	d.controller = max(d.controller, at) + d.cfg.ReadOverhead
	if op.traits&out != 0 {
		d.controller += d.cfg.WriteOverhead - d.cfg.ReadOverhead
	}
	d.history.add(c, at)
	t.exchange, t.opcode, t.submitted, t.request.At, t.request.Bus = x, op, false, d.controller, bus
	x.Result, x.Moved = frontend.Result{Status: statusGood, Device: c.Device, Count: c.Count, LBA: c.LBA}, 0
	var refusal uint8
	t.lba, t.sectors, refusal = d.admit(c, op)
	hasData := op.protocol != frontend.NoData || op.plan != nil
	switch {
	case refusal != 0:
		t.fail(refusal)
	case hasData && x.Data.Bytes != nil && len(x.Data.Bytes) < int(t.sectors)*media.SectorSize:
		t.abort() // the host's buffer is too short
	case x.Corrupt && hasData:
		d.failCRC(t)
	default:
		op.run(d, t)
	}
	if d.previous = -1; !t.submitted {
		d.finish(t)
	}
}

const statusGood = frontend.StatusReady | frontend.StatusSeekDone

func (t *task) fail(errorBits uint8) {
	t.exchange.Result.Status |= frontend.StatusError
	t.exchange.Result.Error = errorBits
}

func (t *task) abort() { t.fail(frontend.ErrorAborted) }

// abortUnless aborts the command if ok is false, and returns ok.
func (t *task) abortUnless(ok bool) bool {
	if !ok {
		t.abort()
	}
	return ok
}

func (t *task) failed() bool { return t.exchange.Result.Status&frontend.StatusError != 0 }

func (t *task) command() *frontend.Command { return &t.exchange.Command }

func (t *task) feature() uint8 { return uint8(t.exchange.Command.Features) }

func (d *Device) failCRC(t *task) {
	t.request.At, t.exchange.Moved = t.request.Transfer(t.sectors, t.request.At), t.sectors
	t.fail(frontend.ErrorCRC | frontend.ErrorAborted)
	d.saved.CRCErrors++
	d.logError(t)
}

// receive takes a command's own data over the bus.
func (t *task) receive() []byte {
	t.request.At, t.exchange.Moved = t.request.Transfer(t.sectors, t.request.At), t.sectors
	if data := t.exchange.Data.Slice(0, t.sectors); data.Bytes != nil {
		return data.Bytes
	}
	return make([]byte, t.sectors*media.SectorSize)
}

// reply sends the device's own data.
func (t *task) reply(data []byte) {
	copy(t.exchange.Data.Bytes, data)
	t.request.At, t.exchange.Moved = t.request.Transfer(t.sectors, t.request.At), t.sectors
}
