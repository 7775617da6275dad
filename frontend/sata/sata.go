// Package sata is the serial ATA front end: FISes over a timed link, with native command queueing.
package sata

import (
	"errors"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// The reasons for which a FIS is not sent.
var (
	ErrBusy = errors.New("sata: the device is busy")
	ErrType = errors.New("sata: the host may send only a Register Host to Device FIS")
)

const (
	unqueued   = 32 // the slot of a command without a tag
	statusIdle = frontend.StatusReady | frontend.StatusSeekDone
)

// phase is what the host's BSY bit is waiting for.
type phase uint8

const (
	free      phase = iota // nothing, though queued commands may be outstanding
	running                // the end of a command that is not queued
	replying               // Port.reply
	resetting              // the end of SRST
	unheard                // a reset, since the command went to a sleeping device
)

// Port is the host's end of the link. It is for one goroutine at a time.
type Port struct {
	device    frontend.Device
	link      *frontend.Link
	issueTime media.Time
	now       media.Time
	arrival   media.Time // nothing reaches the device earlier
	bus       media.Bus

	phase   phase
	halted  bool   // a queued command has failed, and log 10h is unread
	active  uint32 // the tags in use
	moved   uint32 // sectors
	reply   FIS
	replyAt media.Time

	phy
	noise noise
	trace *tracer // nil unless something watches
	slots [unqueued + 1]frontend.Exchange
}

// NewPort connects a device that is ready at the given time, over a link of generation 1 (1.5 Gb/s)
// or 2. A command takes issueTime to reach it.
func NewPort(device frontend.Device, generation int, issueTime, now media.Time) *Port {
	p := &Port{device: device, link: device.Link(), issueTime: issueTime, now: now, phy: phy{fastest: generation, quietSince: now}}
	p.negotiate()
	return p
}

// Now returns the simulated time.
func (p *Port) Now() media.Time { return p.now }

// Bus returns the link, to watch the bursts of data on it.
func (p *Port) Bus() *media.Bus { return &p.bus }

// Ready reports whether the device would take any command: it is awake, has none outstanding, and
// is not waiting for log 10h to be read.
func (p *Port) Ready() bool { return p.phase == free && p.active == 0 && !p.halted && !p.link.Asleep }

// Moved returns the bytes, in whole sectors, that the last command to end has moved.
func (p *Port) Moved() int { return int(p.moved) * media.SectorSize }

// Send issues a command, with the host memory that its data moves to or from, or writes the control register.
//
// A queued command is accepted at once. One whose tag is in use, or any other command while a tag is,
// is aborted and ends the whole queue. A sleeping device stays busy until it is reset.
func (p *Port) Send(f *FIS, data media.Data) error {
	switch {
	case f[0] != TypeHostToDevice:
		return ErrType
	case f[1]&flagCommand == 0:
		p.control(f)
		return nil
	case p.phase != free:
		return ErrBusy
	}
	p.deliver(f)
	slot := uint8(unqueued)
	if f[2]&^1 == 0x60 && !p.halted { // READ and WRITE FPDMA QUEUED
		slot = f[12] >> 3
	}
	switch {
	case p.link.Asleep:
		p.phase = unheard
		return nil
	case slot == unqueued && p.active == 0:
		p.phase = running
	case slot == unqueued || p.active>>slot&1 != 0:
		p.violate(f)
		return nil
	default:
		p.active |= 1 << slot
	}
	x := &p.slots[slot]
	f.command(&x.Command)
	x.Data, x.Corrupt, x.Moved = data, false, 0
	if p.noise.Armed() {
		p.disturb(slot)
	}
	if p.trace != nil {
		p.traceStart(slot)
	}
	p.device.Start(x, &p.bus, p.arrival)
	return nil
}

// deliver takes a FIS to the device, and sets the time of its arrival.
func (p *Port) deliver(f *FIS) {
	if p.power != Active || p.link.DevicePower {
		p.wake()
	}
	p.arrival = max(p.arrival, p.now+p.issueTime)
	if p.trace != nil {
		p.trace.fis(p.arrival, f)
	}
}

// violate aborts a command that breaks the queueing rules.
func (p *Port) violate(f *FIS) {
	c := &p.slots[unqueued].Command
	f.command(c)
	p.device.Halt(c, p.arrival)
	p.reply.setResult(flagInterrupt, &frontend.Result{
		Status: statusIdle | frontend.StatusError, Error: frontend.ErrorAborted, Device: c.Device, Count: c.Count, LBA: c.LBA,
	})
	p.phase, p.replyAt, p.halted, p.active, p.moved = replying, p.arrival, true, 0, 0
}

// Receive lets time pass until the device ends a command or a reset, or until the given time.
//
// A queued command ends with Set Device Bits. If that has ERR it names no tag, the queue is void, and
// a read of log 10h then brings one with every tag ahead of its own result. All else ends with a
// Register Device to Host FIS. After PIO data in, that one is not on the wire: it holds what the last
// PIO Setup has left in the host's registers. [Port.Watch] shows the wire.
func (p *Port) Receive(until media.Time, f *FIS) bool {
	if p.phase == replying || p.phase == resetting {
		return p.receiveReply(until, f)
	}
	x, slot := p.next(until)
	if x == nil {
		p.pass(until)
		return false
	}
	p.now = max(p.now, x.Done)
	p.moved, p.quietSince = x.Moved, p.now
	r := &x.Result
	switch failed := r.Status&frontend.StatusError != 0; {
	case slot == unqueued && p.halted && !failed && readsQueueLog(&x.Command):
		return p.resume(f)
	case slot == unqueued:
		p.phase = free
		f.setResult(flagInterrupt, r)
	case failed:
		p.active, p.halted = 0, true
		f.setDeviceBits(flagInterrupt, r.Status, r.Error, 0)
	default:
		p.active &^= 1 << slot
		f.setDeviceBits(flagInterrupt, r.Status, 0, 1<<slot)
	}
	if x.Corrupt {
		p.countDamage(slot)
	}
	if p.trace != nil && p.traceData(slot) {
		p.trace.fis(p.now, f)
	}
	return true
}

// next returns the next command to end and its slot. It passes over those that an error has made void.
func (p *Port) next(until media.Time) (*frontend.Exchange, uint8) {
	for range len(p.slots) {
		x := p.device.Next(until)
		if x == nil || x == &p.slots[unqueued] {
			return x, unqueued
		}
		if tag := uint8(x.Command.Count) >> 3; p.active>>tag&1 != 0 {
			return x, tag
		}
	}
	return nil, unqueued
}

func (p *Port) pass(until media.Time) {
	if until != media.Never {
		p.now = max(p.now, until)
	}
}

func (p *Port) receiveReply(until media.Time, f *FIS) bool {
	if p.phase == resetting || p.replyAt > until {
		p.pass(until)
		return false
	}
	p.now = max(p.now, p.replyAt)
	*f, p.phase, p.quietSince = p.reply, free, p.now
	if p.trace != nil && !p.trace.takeImplied() {
		p.trace.fis(p.now, f)
	}
	return true
}

// readsQueueLog reports whether a command is READ LOG EXT or READ LOG DMA EXT of log 10h.
func readsQueueLog(c *frontend.Command) bool {
	return (c.Opcode == 0x2f || c.Opcode == 0x47) && uint8(c.LBA) == 0x10
}

// resume ends the halt: the device frees every tag, and only then sends the log.
func (p *Port) resume(f *FIS) bool {
	p.halted, p.phase, p.replyAt = false, replying, p.now
	p.reply.setResult(flagInterrupt, &p.slots[unqueued].Result)
	f.setDeviceBits(0, statusIdle, 0, 1<<32-1)
	if p.trace != nil {
		p.trace.fis(p.arrival, f)
		p.trace.implied = !p.traceData(unqueued)
	}
	return true
}
