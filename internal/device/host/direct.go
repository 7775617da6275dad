package host

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/media"
)

// This file is for speed alone. Most requests are one queued command that need not wait, and those skip the
// driver's list. The drive must get exactly what enqueue would have sent it.

// isOneQueuedCommand reports whether a request is a read or a write that fits the registers.
func (s *commandSet) isOneQueuedCommand(r *Request) bool {
	const lastSafeStart = 1<<48 - maxSectors48
	return s.queued && s.ext && r.Op <= media.Write && r.Sectors > 0 && r.Sectors <= maxSectors48 && r.LBA <= lastSafeStart
}

// hasFreeTag reports whether a queued command could be sent now, without passing any request.
func (d *Driver) hasFreeTag() bool {
	return d.sata.Port != nil && d.head == nil && d.tags < d.commands.allTags
}

func (d *Driver) issueDirectly(r *Request) {
	tag := d.lowestFreeTag()
	command := frontend.Command{Opcode: d.commands.read, Device: frontend.DeviceLBA, Count: uint16(r.Sectors), LBA: uint64(r.LBA)}
	if r.Op == media.Write {
		command.Opcode = d.commands.write
	}
	makeQueued(&command, tag, r.FUA)
	data := r.Data.Slice(0, r.Sectors)
	var fis sata.FIS
	fis.SetCommand(&command)

	r.needsFlush = false
	r.sent = r.Sectors
	d.takeSlot(tag, r)
	d.slots[tag].command = command
	d.slots[tag].data = data
	_ = d.sata.Send(&fis, data) // one that the port cannot take is met with silence
}
