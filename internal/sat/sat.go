// Package sat translates SCSI to ATA, as far as ATA tools need it: the two pass-through commands and INQUIRY.
package sat

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/ata"
	"github.com/ssdsim/ssdsim/internal/drive"
	"github.com/ssdsim/ssdsim/media"
)

// MaxTransfer is the most data that one ATA command moves.
const MaxTransfer = 1 << 16 * media.SectorSize

// The SCSI operation codes that are translated.
const (
	opInquiry       = 0x12
	opPassThrough16 = 0x85
	opPassThrough12 = 0xa1
)

// Request is a SCSI command with the initiator's buffer.
type Request struct {
	CDB  []byte
	Data []byte
	Out  bool // the data goes to the drive
}

// Response is how a command ended.
type Response struct {
	Sense   []byte // in descriptor format for CHECK CONDITION; nil for GOOD
	Moved   int    // bytes of the buffer
	Latency media.Time
}

// Translator serves SCSI commands from a drive. It is for one goroutine at a time.
type Translator struct {
	Drive *drive.Drive
	Log   func(Event) // if set, told of each ATA command and reset

	last Event
}

// Latency returns how long the last ATA command or reset took.
func (t *Translator) Latency() media.Time { return t.last.Latency }

// Do runs one command. The error is for a drive that has no power or does not answer.
func (t *Translator) Do(r Request) (response Response, err error) {
	if t.Drive.Host == nil {
		return Response{}, t.Drive.Lost()
	}
	start := t.Drive.Now()
	switch cdb := r.CDB; {
	case len(cdb) >= 16 && cdb[0] == opPassThrough16, len(cdb) >= 12 && cdb[0] == opPassThrough12:
		response, err = t.passThrough(r)
	case len(cdb) >= 6 && cdb[0] == opInquiry:
		response, err = t.inquiry(r)
	default:
		response = illegal(invalidOpcode)
	}
	response.Latency = t.Drive.Now() - start
	return response, err
}

func (t *Translator) execute(c frontend.Command, data []byte) (frontend.Result, error) {
	start := t.Drive.Now()
	result, err := t.Drive.Execute(c, data)
	if err == nil {
		t.record(Event{At: start, Command: c, Result: result})
	}
	return result, err
}

// reset returns the signature of an ATA device. The driver has set the transfer mode again by then.
func (t *Translator) reset(kind frontend.Reset) (frontend.Result, error) {
	start := t.Drive.Now()
	if err := t.Drive.Host.Reset(kind); err != nil {
		return frontend.Result{}, err
	}
	signature := ata.Signature()
	t.record(Event{At: start, Reset: &kind, Result: signature})
	t.Drive.Idle(0) // settles what the reset wrote
	return signature, nil
}

func (t *Translator) record(e Event) {
	e.Latency = t.Drive.Now() - e.At
	if t.last = e; t.Log != nil {
		t.Log(e)
	}
}

func failed(r frontend.Result) bool {
	return r.Status&(frontend.StatusError|frontend.StatusFault) != 0
}
