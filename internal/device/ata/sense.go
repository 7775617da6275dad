package ata

import "github.com/ssdsim/ssdsim/frontend"

// senseOf returns the CFA extended error code of a command that has ended.
func senseOf(t *task) uint8 {
	switch bits := t.exchange.Result.Error; {
	case !t.failed():
		return 0
	case bits&frontend.ErrorUncorrectable != 0:
		return 0x11
	case bits&frontend.ErrorNotFound != 0 && t.command().Device&frontend.DeviceLBA == 0:
		return 0x21
	case bits&frontend.ErrorNotFound != 0:
		return 0x2f
	case t.submitted:
		return 0x3a // no spares
	case t.opcode.run == nil:
		return 0x20
	}
	return 0x1f
}

func (d *Device) requestSense(t *task) { t.exchange.Result.Error = d.sense }
