package ata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// This file is for speed alone. Nearly every command is a queued read or write with nothing wrong, and these
// functions do for those exactly what execute and setResult would.

// isOpenTo reports whether no state of the device stands in the way of a queued command, or moves its address.
func (d *Device) isOpenTo(c *frontend.Command) bool {
	return d.supported[c.Opcode] && !d.faulted && !d.halted && !d.locked && !d.frozen && !d.cfg.WriteProtect && d.offset == 0
}

// takeQueuedExtent gives the task the sectors that its queued command names, and reports whether they may move.
func (t *task) takeQueuedExtent(x *frontend.Exchange, accessible uint64) bool {
	t.lba = media.LBA(x.Command.LBA & max48)
	t.sectors = count16(x.Command.Features)
	return uint64(t.lba)+uint64(t.sectors) <= accessible && !x.Corrupt && !isTooShort(x.Data.Bytes, t.sectors)
}

// setQueuedSuccess is setResult for a queued command without an error, on a device without an offset.
func (d *Device) setQueuedSuccess(x *frontend.Exchange, r *media.Request) {
	d.noteAccess(r.Done)
	x.Done = r.Done
	x.Result.LBA = uint64(r.LBA) + uint64(r.Moved) - 1
	x.Result.Count = uint16(r.Sectors - r.Moved)
	x.Moved = r.Moved
}
