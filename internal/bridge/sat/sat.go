// Package sat translates SCSI to ATA, as far as tools need it: the two pass-through commands, and those
// with which a tool finds, describes and tests a disk. It does not translate reads and writes.
package sat

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/media"
)

// MaxTransfer is the most data that one ATA command moves.
const MaxTransfer = 1 << 16 * media.SectorSize

// The SCSI operation codes that are translated.
const (
	opTestUnitReady  = 0x00
	opRequestSense   = 0x03
	opInquiry        = 0x12
	opModeSense6     = 0x1a
	opSendDiagnostic = 0x1d
	opReadCapacity10 = 0x25
	opModeSense10    = 0x5a
	opPassThrough16  = 0x85
	opServiceIn16    = 0x9e
	opReportLUNs     = 0xa0
	opPassThrough12  = 0xa1
)

// translation is how one SCSI command is served.
type translation struct {
	cdbBytes int
	serve    func(*Translator, Request) (Response, error)
}

var translations = map[byte]translation{
	opTestUnitReady:  {6, (*Translator).testUnitReady},
	opRequestSense:   {6, (*Translator).requestSense},
	opInquiry:        {6, (*Translator).inquiry},
	opModeSense6:     {6, (*Translator).modeSense},
	opSendDiagnostic: {6, (*Translator).sendDiagnostic},
	opReadCapacity10: {10, (*Translator).readCapacity10},
	opModeSense10:    {10, (*Translator).modeSense},
	opPassThrough16:  {16, (*Translator).passThrough},
	opServiceIn16:    {16, (*Translator).readCapacity16},
	opReportLUNs:     {12, (*Translator).reportLUNs},
	opPassThrough12:  {12, (*Translator).passThrough},
}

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
	if len(r.CDB) == 0 {
		return illegal(invalidOpcode), nil
	}
	command, known := translations[r.CDB[0]]
	if !known || len(r.CDB) < command.cdbBytes {
		return illegal(invalidOpcode), nil
	}
	start := t.Drive.Now()
	response, err = command.serve(t, r)
	response.Latency = t.Drive.Now() - start
	return response, err
}

// reply sends as much of the data as the CDB's allocation length and the buffer allow.
func (r Request) reply(data []byte, allocation uint32) Response {
	if r.Out && len(r.Data) > 0 {
		return illegal(invalidField)
	}
	length := min(uint32(len(data)), allocation)
	return Response{Moved: copy(r.Data, data[:length])}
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
	t.last = e
	if t.Log != nil {
		t.Log(e)
	}
}

func failed(r frontend.Result) bool {
	return r.Status&(frontend.StatusError|frontend.StatusFault) != 0
}
