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
	free       phase = iota // nothing, though queued commands may be outstanding
	running                 // the end of a command that is not queued
	replying                // Port.reply
	resetting               // the end of SRST
	unanswered              // a reset, since the command went to a sleeping device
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
	active  uint32 // SActive: a bit for each tag in use
	moved   uint32 // sectors
	reply   FIS
	replyAt media.Time

	phy
	noise noise
	trace *tracer // nil unless something watches
	slots [unqueued + 1]frontend.Exchange
}

// NewPort connects a device that is ready at the given time, over a link of generation 1 (1.5 Gb/s),
// 2 or 3 (6 Gb/s). A command takes issueTime to reach it.
func NewPort(device frontend.Device, generation int, issueTime, now media.Time) *Port {
	p := &Port{device: device, link: device.Link(), issueTime: issueTime, now: now}
	p.phy = phy{fastest: generation, quietSince: now}
	p.negotiate()
	return p
}

// Now returns the simulated time.
func (p *Port) Now() media.Time { return p.now }

// Bus returns the link, to watch the bursts of data on it.
func (p *Port) Bus() *media.Bus { return &p.bus }

// Ready reports whether the device would take any command: it is awake, has none outstanding, and
// is not waiting for log 10h to be read.
func (p *Port) Ready() bool { return !p.hasCommand() && !p.halted && !p.link.Asleep }

func (p *Port) hasCommand() bool { return p.phase != free || p.active != 0 }

func (p *Port) isActive(tag uint8) bool { return p.active>>tag&1 != 0 }

// replyWhen keeps the host busy until Port.reply comes, at the given time.
func (p *Port) replyWhen(at media.Time) {
	p.phase = replying
	p.replyAt = at
}

// Moved returns the bytes, in whole sectors, that the last command to end has moved.
func (p *Port) Moved() int { return int(p.moved) * media.SectorSize }

// Send issues a command, with the host memory that its data moves to or from, or writes the control register.
//
// A queued command is accepted at once. One whose tag is in use, or any other command while a tag is,
// is aborted and ends the whole queue. A sleeping device stays busy until it is reset.
func (p *Port) Send(f *FIS, data media.Data) error {
	switch {
	case f[typeByte] != TypeHostToDevice:
		return ErrType
	case f[flagsByte]&flagCommand == 0: // before BSY is looked at, since a reset must always get through
		p.control(f)
		return nil
	case p.phase != free:
		return ErrBusy
	}
	p.deliver(f)
	slot := uint8(unqueued)
	if f.isQueued() && !p.halted { // a halted device gives it no tag, and aborts it like any other command
		slot = tagOf(f[countWord])
	}
	switch {
	case p.link.Asleep:
		p.phase = unanswered
		return nil
	case slot == unqueued && p.active == 0:
		p.phase = running
	case slot == unqueued || p.isActive(slot):
		p.abortOutOfTurn(f)
		return nil
	default:
		p.active |= 1 << slot
	}
	x := &p.slots[slot]
	f.command(&x.Command)
	x.Data = data
	x.Corrupt = false
	x.Moved = 0
	if p.noise.Armed() {
		p.injectError(slot) // before the device has the data, so that it stores none that is damaged
	}
	if p.trace != nil {
		p.traceStart(slot) // before the command can change what its own plan would be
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

// abortOutOfTurn aborts a command that breaks the queueing rules.
func (p *Port) abortOutOfTurn(f *FIS) {
	c := &p.slots[unqueued].Command
	f.command(c)
	p.device.Halt(c, p.arrival)
	p.reply.setResult(flagInterrupt, &frontend.Result{
		Status: statusIdle | frontend.StatusError, Error: frontend.ErrorAborted, Device: c.Device, Count: c.Count, LBA: c.LBA,
	})
	p.replyWhen(p.arrival)
	p.haltQueue()
	p.moved = 0
}

// haltQueue gives up every queued command. None is taken until log 10h has been read.
func (p *Port) haltQueue() {
	p.active = 0
	p.halted = true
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
	x := p.device.Next(until)
	if x != nil && p.isVoid(x) {
		x = p.nextNotVoid(until)
	}
	if x == nil {
		p.waitUntil(until)
		return false
	}
	p.now = max(p.now, x.Done)
	p.quietSince = p.now
	p.moved = x.Moved
	slot, r := p.slotOf(x), &x.Result
	switch failed := r.Status&frontend.StatusError != 0; {
	case slot == unqueued && p.halted && !failed && readsQueueLog(&x.Command):
		return p.resumeQueue(f)
	case slot == unqueued:
		p.phase = free
		f.setResult(flagInterrupt, r)
	case failed:
		p.haltQueue()
		f.setDeviceBits(flagInterrupt, r.Status, r.Error, 0)
	default:
		p.active &^= 1 << slot
		f.setDeviceBits(flagInterrupt, r.Status, 0, 1<<slot)
	}
	if x.Corrupt {
		p.countDamage(slot)
	}
	if p.trace != nil {
		p.traceEnd(slot, f)
	}
	return true
}

func (p *Port) slotOf(x *frontend.Exchange) uint8 {
	if x == &p.slots[unqueued] {
		return unqueued
	}
	return tagOf(uint8(x.Command.Count))
}

// isVoid reports whether a command is a queued one that an error has ended already.
func (p *Port) isVoid(x *frontend.Exchange) bool {
	return x != &p.slots[unqueued] && !p.isActive(tagOf(uint8(x.Command.Count)))
}

// nextNotVoid follows a command that was void.
func (p *Port) nextNotVoid(until media.Time) *frontend.Exchange {
	for range len(p.slots) - 1 {
		if x := p.device.Next(until); x == nil || !p.isVoid(x) {
			return x
		}
	}
	return nil
}

func (p *Port) waitUntil(until media.Time) {
	if until != media.Never {
		p.now = max(p.now, until)
	}
}

func (p *Port) receiveReply(until media.Time, f *FIS) bool {
	if p.phase == resetting || p.replyAt > until {
		p.waitUntil(until)
		return false
	}
	p.now = max(p.now, p.replyAt)
	p.quietSince = p.now
	p.phase = free
	*f = p.reply
	if p.trace != nil {
		p.trace.reply(p.now, f)
	}
	return true
}

// readsQueueLog reports whether a command is READ LOG EXT or READ LOG DMA EXT of log 10h.
func readsQueueLog(c *frontend.Command) bool {
	const readLogExt, readLogDMAExt, queueErrorLog = 0x2f, 0x47, 0x10
	return (c.Opcode == readLogExt || c.Opcode == readLogDMAExt) && uint8(c.LBA) == queueErrorLog
}

// resumeQueue ends the halt: the device frees every tag, and only then sends the log.
func (p *Port) resumeQueue(f *FIS) bool {
	const allTags = 1<<32 - 1
	p.halted = false
	f.setDeviceBits(0, statusIdle, 0, allTags)
	p.reply.setResult(flagInterrupt, &p.slots[unqueued].Result) // for the next Receive
	p.replyWhen(p.now)
	if p.trace != nil {
		p.trace.fis(p.arrival, f)
		statusFollows := p.traceData(unqueued)
		p.trace.implied = !statusFollows
	}
	return true
}
