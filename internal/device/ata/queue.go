package ata

import (
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// Tasks below 32 are the queued commands, by tag.
const (
	singleTask     = 32 + iota // a command that is not queued
	backgroundTask             // the device's own, which nobody waits for
	ownTask                    // the device's own, within a command
)

// queue is the commands between Start and Next.
type queue struct {
	tasks      [ownTask + 1]task
	running    int                  // of the host's, in the backend
	background bool                 // its task is in the backend
	finished   []*frontend.Exchange // in order of completion
	controller media.Time

	failed   *task // a queued command whose error the host has yet to hear of
	halted   bool  // since that error, until the host has read queueLog
	queueLog [16]byte
}

func (d *Device) submit(t *task, op media.Op, durable bool, data media.Data) {
	r := &t.request
	r.Op, r.FUA, r.LBA, r.Sectors, r.Data = op, durable, t.lba, t.sectors, data
	t.submitted, d.running = true, d.running+1
	d.backend.Submit(r)
}

// await runs a request of the device's own to its end, from *at on, and moves *at there.
func (d *Device) await(at *media.Time, request media.Request) *media.Request {
	r := &d.tasks[ownTask].request
	*r = request
	r.Tag, r.At = ownTask, max(*at, d.controller)
	d.backend.Submit(r)
	for done := d.backend.Next(media.Never); done != r && done != nil; done = d.backend.Next(media.Never) {
		if x := d.complete(done); x != nil {
			d.finished = append(d.finished, x)
		}
	}
	*at, d.controller = r.Done, max(d.controller, r.Done)
	return r
}

// Drain saves the cache whatever the configuration says, and returns when that and all other work is done.
func (d *Device) Drain(at media.Time) media.Time {
	_ = d.drain(&at) // a drive that cannot save its cache is done all the same
	return at
}

func (d *Device) drain(at *media.Time) error {
	for r := d.backend.Next(media.Never); r != nil; r = d.backend.Next(media.Never) {
		if *at = max(*at, r.Done); d.complete(r) != nil {
			d.finished = append(d.finished, d.tasks[r.Tag].exchange)
		}
	}
	return d.await(at, media.Request{Op: media.Flush}).Err
}

// finish completes a command that needs no more of the backend.
func (d *Device) finish(t *task) {
	t.exchange.Done = t.request.At
	if d.noteOutcome(t); !d.holdBack(t) {
		d.finished = append(d.finished, t.exchange)
	}
	d.reportHeld(t.exchange.Done)
}

func (d *Device) noteOutcome(t *task) {
	if d.sense = senseOf(t); !t.failed() {
		d.previous = int(t.command().Opcode)
	}
}

// holdBack keeps a queued command that failed. Only the first is reported; the host will reissue the others.
func (d *Device) holdBack(t *task) bool {
	if !t.failed() || t.opcode.protocol != frontend.Queued || !d.has[t.command().Opcode] || d.halted {
		return false
	}
	if d.failed == nil {
		d.failed = t
	}
	return true
}

func (d *Device) reportHeld(at media.Time) {
	if t := d.failed; t != nil && d.running == 0 && !d.halted {
		t.exchange.Done = max(t.exchange.Done, at)
		d.halt(t.request.Tag, &t.exchange.Result)
		d.finished = append(d.finished, t.exchange)
	}
}

func (d *Device) halt(source uint8, r *frontend.Result) {
	d.halted = true
	d.queueLog = [16]byte{
		source, 0, r.Status, r.Error, uint8(r.LBA), uint8(r.LBA >> 8), uint8(r.LBA >> 16), r.Device,
		uint8(r.LBA >> 24), uint8(r.LBA >> 32), uint8(r.LBA >> 40), 0, uint8(r.Count), uint8(r.Count >> 8),
	}
}

// Halt implements [frontend.Device].
func (d *Device) Halt(c *frontend.Command, at media.Time) {
	d.abandon(&at)
	const notQueued, unload = 0x80, 0x40
	source := uint8(notQueued)
	r := frontend.Result{Status: statusGood | frontend.StatusError, Error: frontend.ErrorAborted, Device: c.Device, Count: c.Count, LBA: c.LBA}
	switch {
	case d.opcodes[c.Opcode].protocol == frontend.Queued:
		source = uint8(c.Count >> 3 % 32)
	case d.unloads(c) && d.cfg.Identify.Has(76, 11): // it is aborted, but saves the heads all the same
		source, r.LBA, d.controller = notQueued|unload, c.LBA&^0xff|unloaded, d.enter(media.Unloaded, d.controller)
	}
	d.halt(source, &r)
}

// abandon lets the backend finish what it has, and forgets every outstanding command.
func (d *Device) abandon(at *media.Time) {
	for r := d.backend.Next(media.Never); r != nil; r = d.backend.Next(media.Never) {
		*at = max(*at, r.Done)
	}
	d.running, d.background, d.finished, d.failed, d.controller = 0, false, d.finished[:0], nil, max(d.controller, *at)
}

func readsQueueLog(c *frontend.Command) bool {
	return (c.Opcode == ReadLogExt || c.Opcode == ReadLogDMAExt) && uint8(c.LBA) == logQueueError
}

// complete takes a request back from the backend, and returns its command if the host is to hear of it now.
func (d *Device) complete(r *media.Request) *frontend.Exchange {
	if r.Tag == backgroundTask {
		d.background = false
		return nil
	}
	t := &d.tasks[r.Tag]
	d.running--
	if d.conclude(t); r.Err == nil && d.failed == nil {
		d.sense = 0
		return t.exchange
	}
	d.sense = senseOf(t)
	held := d.holdBack(t)
	if d.reportHeld(r.Done); held {
		return nil
	}
	return t.exchange
}

// Next implements [frontend.Device].
func (d *Device) Next(until media.Time) *frontend.Exchange {
	if d.test != nil && until != media.Never && d.running == 0 && len(d.finished) == 0 {
		d.runTest(until)
	}
	for {
		limit := until
		if len(d.finished) > 0 {
			limit = min(limit, d.finished[0].Done)
		} else if d.running == 0 && until == media.Never {
			return nil
		}
		if r := d.backend.Next(limit); r != nil {
			if x := d.complete(r); x != nil {
				return x
			}
			continue
		}
		if len(d.finished) == 0 || d.finished[0].Done > until {
			return nil
		}
		x := d.finished[0]
		if d.failed != nil && x == d.failed.exchange && d.halted {
			d.failed = nil
		}
		d.finished = slices.Delete(d.finished, 0, 1)
		return x
	}
}
