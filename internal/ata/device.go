// Package ata is the one command layer of all the drives. Their differences are data in its Config.
package ata

import (
	"errors"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// Config is a drive's personality.
type Config struct {
	Model, Serial, Firmware string
	Sectors                 uint64
	Identify                [256]uint16 // the words that never change
	Opcodes                 [256]bool

	WriteCache  bool // at power-on
	IgnoreFlush bool // FLUSH and FUA complete without doing anything
	Trim        bool

	ReadOverhead, WriteOverhead media.Time // from a command's arrival until the backend has it
}

// Device implements [frontend.Device] on a backend.
type Device struct {
	cfg     *Config
	backend media.Backend
	opcodes [256]opcode

	writeCache bool
	link       frontend.Link

	tasks      [33]task             // by tag; the last is for a command that is not queued
	finished   []*frontend.Exchange // commands that needed no backend, in order of completion
	controller media.Time
}

// task is a command in progress.
type task struct {
	request  media.Request
	exchange *frontend.Exchange
	opcode   *opcode
	lba      media.LBA
	sectors  uint32
	then     func(d *Device, t *task) // runs when the request has succeeded, if the command has more to do
	rest     []byte
}

// New returns a device as it is after power-on.
func New(cfg *Config, backend media.Backend) *Device {
	d := &Device{cfg: cfg, backend: backend, opcodes: opcodes(), writeCache: cfg.WriteCache}
	d.link.PIO = frontend.ModePIO + 4
	d.link.DMA = frontend.ModeMultiword + 2
	for code := range d.opcodes {
		if !cfg.Opcodes[code] && (code != DataSetManagement || !cfg.Trim || !cfg.Opcodes[ReadDMAExt]) {
			d.opcodes[code] = opcode{}
		}
	}
	for i := range d.tasks {
		d.tasks[i].request.Tag = uint8(i)
	}
	return d
}

// Link implements [frontend.Device].
func (d *Device) Link() *frontend.Link { return &d.link }

// Halt implements [frontend.Device].
func (d *Device) Halt(*frontend.Command, media.Time) {}

// Reset implements [frontend.Device].
func (d *Device) Reset(_ frontend.Reset, at media.Time) (frontend.Result, media.Time) {
	for d.Next(media.Never) != nil {
	}
	return frontend.Result{Status: 0x50, Error: 1, Count: 1, LBA: 1}, at
}

// extent returns the sectors that an addressed command names.
func extent(c *frontend.Command, op *opcode) (media.LBA, uint32) {
	if op.traits&ext == 0 {
		return media.LBA(c.LBA&0xffffff | uint64(c.Device&0x0f)<<24), uint32(uint8(c.Count)-1) + 1
	}
	if op.protocol == frontend.Queued {
		return media.LBA(c.LBA), uint32(c.Features-1) + 1
	}
	return media.LBA(c.LBA), uint32(c.Count-1) + 1
}

// admit returns the sectors that a command concerns, and the error bits if it is refused outright.
func (d *Device) admit(c *frontend.Command, op *opcode) (lba media.LBA, sectors uint32, refusal uint8) {
	switch {
	case op.run == nil:
		return 0, 0, frontend.ErrorAborted
	case op.sectors != nil:
		return 0, op.sectors(c), 0
	case op.traits&addressed == 0:
		return 0, 0, 0
	case c.Device&frontend.DeviceLBA == 0:
		return 0, 0, frontend.ErrorAborted
	}
	if lba, sectors = extent(c, op); uint64(lba)+uint64(sectors) > d.cfg.Sectors {
		refusal = frontend.ErrorNotFound
	}
	return lba, sectors, refusal
}

// Plan implements [frontend.Device].
func (d *Device) Plan(c *frontend.Command) frontend.Plan {
	op := &d.opcodes[c.Opcode]
	if _, sectors, refusal := d.admit(c, op); refusal == 0 && op.protocol != frontend.NoData {
		return frontend.Plan{Protocol: op.protocol, Out: op.traits&out != 0, Sectors: sectors}
	}
	return frontend.Plan{}
}

// Start implements [frontend.Device].
func (d *Device) Start(x *frontend.Exchange, bus *media.Bus, at media.Time) {
	c := &x.Command
	op, t := &d.opcodes[c.Opcode], &d.tasks[32]
	if op.protocol == frontend.Queued {
		t = &d.tasks[c.Count>>3%32]
	}
	d.controller = max(d.controller, at) + d.cfg.ReadOverhead
	if op.traits&out != 0 {
		d.controller += d.cfg.WriteOverhead - d.cfg.ReadOverhead
	}
	t.exchange, t.opcode, t.request.At, t.request.Bus = x, op, d.controller, bus
	x.Result = frontend.Result{Status: frontend.StatusReady | frontend.StatusSeekDone, Device: c.Device, Count: c.Count, LBA: c.LBA}
	var refusal uint8
	t.lba, t.sectors, refusal = d.admit(c, op)
	if x.Data.Bytes != nil && op.protocol != frontend.NoData && len(x.Data.Bytes) < int(t.sectors)*media.SectorSize {
		refusal |= frontend.ErrorAborted // the host's buffer is too short
	}
	if refusal != 0 {
		d.refuse(t, refusal)
		return
	}
	op.run(d, t)
}

// finish completes a command that needs no more of the backend.
func (d *Device) finish(t *task) {
	t.exchange.Done = t.request.At
	d.finished = append(d.finished, t.exchange)
}

func (d *Device) refuse(t *task, errorBits uint8) {
	t.fail(errorBits)
	d.finish(t)
}

func (t *task) fail(errorBits uint8) {
	t.exchange.Result.Status |= frontend.StatusError
	t.exchange.Result.Error = errorBits
}

func (d *Device) submit(t *task, op media.Op, durable bool, data media.Data) {
	r := &t.request
	r.Op, r.FUA, r.LBA, r.Sectors, r.Data = op, durable, t.lba, t.sectors, data
	d.backend.Submit(r)
}

// Next implements [frontend.Device].
func (d *Device) Next(until media.Time) *frontend.Exchange {
	for {
		limit := until
		if len(d.finished) > 0 {
			limit = min(limit, d.finished[0].Done)
		}
		r := d.backend.Next(limit)
		if r == nil {
			if len(d.finished) == 0 || d.finished[0].Done > until {
				return nil
			}
			x := d.finished[0]
			d.finished = d.finished[:copy(d.finished, d.finished[1:])]
			return x
		}
		t := &d.tasks[r.Tag]
		then := t.then
		if t.then = nil; then == nil || r.Err != nil {
			t.conclude()
			return t.exchange
		}
		r.At = r.Done
		then(d, t)
	}
}

// conclude turns the backend's answer into registers: the last sector moved, or the one that failed
// with the count that was left.
func (t *task) conclude() {
	r, result := &t.request, &t.exchange.Result
	t.exchange.Done = r.Done
	lba := r.LBA + media.LBA(r.Moved)
	switch {
	case r.Err == nil:
		lba--
	case errors.Is(r.Err, media.ErrUncorrectable):
		t.fail(frontend.ErrorUncorrectable)
	default:
		t.fail(frontend.ErrorAborted)
	}
	if t.opcode.traits&addressed == 0 {
		return
	}
	result.LBA, result.Count = uint64(lba), uint16(r.Sectors-r.Moved)
	if t.opcode.traits&ext == 0 {
		result.LBA, result.Device = uint64(lba)&0xffffff, result.Device&0xf0|uint8(lba>>24)&0x0f
	}
}
