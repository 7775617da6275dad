package ata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// task is a command in progress. Its request's At is its clock: each step that takes time moves that on.
// A step that goes wrong says so in the result, which failed then reports.
type task struct {
	request   media.Request
	exchange  *frontend.Exchange
	opcode    *opcode
	lba       media.LBA // in the backend
	sectors   uint32
	submitted bool // the backend will complete it
}

const statusGood = frontend.StatusReady | frontend.StatusSeekDone

// begin gives the task a command. Until something fails it, the result is success with the registers unchanged.
func (t *task) begin(x *frontend.Exchange, op *opcode, bus *media.Bus, at media.Time) {
	t.exchange = x
	t.opcode = op
	t.submitted = false
	t.request.At = at
	t.request.Bus = bus
	c := &x.Command
	x.Result = frontend.Result{Status: statusGood, Device: c.Device, Count: c.Count, LBA: c.LBA}
	x.Moved = 0
}

func (t *task) fail(errorBits uint8) {
	t.exchange.Result.Status |= frontend.StatusError
	t.exchange.Result.Error = errorBits
}

func (t *task) abort() { t.fail(frontend.ErrorAborted) }

// abortUnless aborts the command if ok is false.
func (t *task) abortUnless(ok bool) {
	if !ok {
		t.abort()
	}
}

// abortOn aborts the command if there is an error.
func (t *task) abortOn(err error) { t.abortUnless(err == nil) }

func (t *task) failed() bool { return t.exchange.Result.Status&frontend.StatusError != 0 }

func (t *task) command() *frontend.Command { return &t.exchange.Command }

func (t *task) feature() uint8 { return uint8(t.exchange.Command.Features) }

func (t *task) count() uint8 { return uint8(t.exchange.Command.Count) }

// transfer books the bus for all of the command's data.
func (t *task) transfer() {
	t.request.At = t.request.Transfer(t.sectors, t.request.At)
	t.exchange.Moved = t.sectors
}

// receive takes a command's own data over the bus.
func (t *task) receive() []byte {
	t.transfer()
	if data := t.exchange.Data.Slice(0, t.sectors); data.Bytes != nil {
		return data.Bytes
	}
	return make([]byte, t.sectors*media.SectorSize)
}

// reply sends the device's own data.
func (t *task) reply(data []byte) {
	copy(t.exchange.Data.Bytes, data)
	t.transfer()
}
