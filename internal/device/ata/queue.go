package ata

import (
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// The tasks before these are the queued commands, by tag.
const (
	singleTask     = maxQueueDepth + iota // a command that is not queued
	backgroundTask                        // the device's own, which nobody waits for
	ownTask                               // the device's own, within a command
)

// queue is the commands between Start and Next.
type queue struct {
	tasks          [ownTask + 1]task
	running        int                  // of the host's, in the backend
	background     bool                 // its task is in the backend
	finished       []*frontend.Exchange // in order of completion
	controllerFree media.Time           // when it can take up the next command

	failed   *task // a queued command whose error the host has yet to hear of
	halted   bool  // since that error, until the host has read queueLog
	queueLog [16]byte
}

// submit hands a host's command to the backend, which completes it.
func (d *Device) submit(t *task, op media.Op, durable bool, data media.Data) {
	r := &t.request
	r.Op = op
	r.FUA = durable
	r.LBA = t.lba
	r.Sectors = t.sectors
	r.Data = data
	t.submitted = true
	d.running++
	d.backend.Submit(r)
}

func readRequest(lba media.LBA, data []byte) media.Request {
	return media.Request{Op: media.Read, LBA: lba, Sectors: uint32(len(data) / media.SectorSize), Data: media.Data{Bytes: data}}
}

func durableWrite(lba media.LBA, data []byte) media.Request {
	sectors := uint32(len(data) / media.SectorSize)
	return media.Request{Op: media.Write, FUA: true, LBA: lba, Sectors: sectors, Data: media.Data{Bytes: data}}
}

// runOwnRequest runs a request of the device's own to its end, from *at on, and moves *at there.
func (d *Device) runOwnRequest(at *media.Time, request media.Request) *media.Request {
	r := &d.tasks[ownTask].request
	*r = request
	r.Tag = ownTask
	r.At = max(*at, d.controllerFree)
	d.backend.Submit(r)
	for {
		done := d.backend.Next(media.Never)
		if done == r || done == nil {
			break
		}
		d.completeForLater(done)
	}
	*at = r.Done
	d.controllerFree = max(d.controllerFree, r.Done)
	return r
}

// completeForLater takes back a request that has ended while the device waits for something else. Next will report it.
func (d *Device) completeForLater(r *media.Request) {
	x := d.complete(r)
	if x != nil {
		d.finished = append(d.finished, x)
	}
}

// Drain saves the cache whatever the configuration says, and returns when that and all other work is done.
func (d *Device) Drain(at media.Time) media.Time {
	_ = d.flushAll(&at) // a drive that cannot save its cache is done all the same
	return at
}

// flushAll waits for every request, so that the flush covers them all, and then flushes. It moves *at to the end.
func (d *Device) flushAll(at *media.Time) error {
	for r := d.backend.Next(media.Never); r != nil; r = d.backend.Next(media.Never) {
		*at = max(*at, r.Done)
		d.completeForLater(r)
	}
	return d.runOwnRequest(at, media.Request{Op: media.Flush}).Err
}

// finish completes a command that needs no more of the backend.
func (d *Device) finish(t *task) {
	t.exchange.Done = t.request.At
	d.sense = senseOf(t)
	if !t.failed() {
		d.previous = int(t.command().Opcode)
	}
	if d.isQueueError(t) {
		d.holdBack(t)
	} else {
		d.finished = append(d.finished, t.exchange)
	}
	d.reportHeld(t.exchange.Done)
}

// A queued command that fails ends the whole queue, in three steps:
//
//  1. The error is held back, and no new command starts, until those in the backend have completed.
//  2. It is reported, and the device halts: it aborts every command but a read of log 10h.
//  3. The host reads that log, which names the tag and ends the halt.

// isQueueError reports whether a command has failed in a way that begins those steps.
func (d *Device) isQueueError(t *task) bool {
	return t.failed() && t.opcode.protocol == frontend.Queued && d.supported[t.command().Opcode] && !d.halted
}

// holdBack keeps a queued command that failed. Only the first is reported; the host will reissue the others.
func (d *Device) holdBack(t *task) {
	if d.failed == nil {
		d.failed = t
	}
}

// reportHeld reports the error that was held back, once the backend has no other command of the host's.
func (d *Device) reportHeld(at media.Time) {
	if t := d.failed; t != nil && d.running == 0 && !d.halted {
		t.exchange.Done = max(t.exchange.Done, at)
		d.halt(t.request.Tag, &t.exchange.Result)
		d.finished = append(d.finished, t.exchange)
	}
}

// Bits of the first byte of log 10h, beside the tag.
const (
	sourceNotQueued = 0x80 // NQ
	sourceUnload    = 0x40 // UNL
)

// halt fills log 10h, and refuses commands until that is read.
func (d *Device) halt(source uint8, r *frontend.Result) {
	d.halted = true
	d.queueLog = [16]byte{
		source, 0, r.Status, r.Error,
		byteOf(r.LBA, 0), byteOf(r.LBA, 1), byteOf(r.LBA, 2), r.Device,
		byteOf(r.LBA, 3), byteOf(r.LBA, 4), byteOf(r.LBA, 5), 0,
		uint8(r.Count), byteOf(uint64(r.Count), 1),
	}
}

// Halt implements [frontend.Device].
func (d *Device) Halt(c *frontend.Command, at media.Time) {
	d.dropOutstanding(&at)
	source := uint8(sourceNotQueued)
	r := frontend.Result{
		Status: statusGood | frontend.StatusError, Error: frontend.ErrorAborted, Device: c.Device, Count: c.Count, LBA: c.LBA,
	}
	switch {
	case d.opcodes[c.Opcode].protocol == frontend.Queued:
		source = queueTag(c)
	case d.unloads(c) && d.cfg.Identify.Announces(supportsUnloadWhileQueued): // it is aborted, but saves the heads all the same
		source |= sourceUnload
		setLBALow(&r, unloadAccepted)
		d.controllerFree = d.enter(media.Unloaded, d.controllerFree)
	}
	d.halt(source, &r)
}

// dropOutstanding lets the backend finish what it has, and forgets every outstanding command.
func (d *Device) dropOutstanding(at *media.Time) {
	for r := d.backend.Next(media.Never); r != nil; r = d.backend.Next(media.Never) {
		*at = max(*at, r.Done)
	}
	d.running = 0
	d.background = false
	d.finished = d.finished[:0]
	d.failed = nil
	d.controllerFree = max(d.controllerFree, *at)
}

func readsQueueLog(c *frontend.Command) bool {
	return (c.Opcode == ReadLogExt || c.Opcode == ReadLogDMAExt) && lbaLow(c) == logQueueError
}

// complete takes a request back from the backend, and returns its command if the host is to hear of it now.
func (d *Device) complete(r *media.Request) *frontend.Exchange {
	if r.Tag == backgroundTask {
		d.background = false
		return nil
	}
	t := &d.tasks[r.Tag]
	d.running--
	if r.Err == nil && r.Tag < maxQueueDepth && d.offset == 0 {
		d.setQueuedSuccess(t.exchange, r)
	} else {
		d.setResult(t)
	}
	if r.Err == nil && d.failed == nil {
		d.sense = senseNoError
		return t.exchange
	}
	d.sense = senseOf(t)
	held := d.isQueueError(t)
	if held {
		d.holdBack(t)
	}
	d.reportHeld(r.Done) // even after a success, which may be the last that an error was waiting for
	if held {
		return nil
	}
	return t.exchange
}

// Next implements [frontend.Device].
func (d *Device) Next(until media.Time) *frontend.Exchange {
	if d.test != nil && until != media.Never && d.running == 0 && len(d.finished) == 0 {
		d.runTest(until) // the host is idle until then
	}
	for {
		limit := until
		if len(d.finished) > 0 {
			limit = min(limit, d.finished[0].Done) // the backend goes first only with what ends earlier
		} else if d.running == 0 && until == media.Never {
			return nil
		}
		r := d.backend.Next(limit)
		if r == nil {
			return d.takeFinished(until)
		}
		x := d.complete(r)
		if x != nil {
			return x
		}
	}
}

// takeFinished removes the first finished command, if it is due by until.
func (d *Device) takeFinished(until media.Time) *frontend.Exchange {
	if len(d.finished) == 0 || d.finished[0].Done > until {
		return nil
	}
	x := d.finished[0]
	if d.failed != nil && x == d.failed.exchange && d.halted {
		d.failed = nil // the host now hears of it, so Start must let the read of log 10h in
	}
	d.finished = slices.Delete(d.finished, 0, 1)
	return x
}
