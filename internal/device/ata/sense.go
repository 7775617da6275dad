package ata

import "github.com/ssdsim/ssdsim/frontend"

// CFA's extended error codes.
const (
	senseNoError         = 0x00
	senseUncorrectable   = 0x11
	senseAborted         = 0x1f
	senseInvalidCommand  = 0x20
	senseInvalidAddress  = 0x21 // no such head or sector
	senseAddressOverflow = 0x2f
	senseNoSpares        = 0x3a
)

// senseOf returns the code of a command that has ended.
func senseOf(t *task) uint8 {
	switch bits := t.exchange.Result.Error; {
	case !t.failed():
		return senseNoError
	case bits&frontend.ErrorUncorrectable != 0:
		return senseUncorrectable
	case bits&frontend.ErrorNotFound != 0 && !usesLBA(t.command().Device):
		return senseInvalidAddress
	case bits&frontend.ErrorNotFound != 0:
		return senseAddressOverflow
	case t.submitted: // the backend's one other error
		return senseNoSpares
	case t.opcode.run == nil:
		return senseInvalidCommand
	}
	return senseAborted
}

func (d *Device) requestSense(t *task) { t.exchange.Result.Error = d.sense }
