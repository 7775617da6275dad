package ahci

import (
	"encoding/binary"
	"slices"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
)

// Where each kind of FIS is kept in the guest's memory.
const (
	areaDMASetup   = 0x00
	areaPIOSetup   = 0x20
	areaRegister   = 0x40
	areaDeviceBits = 0x58
)

const (
	flagToHost    = 0x20
	flagInterrupt = 0x40
	pioEndStatus  = 15
)

// receive acts on a frame on the wire.
func (c *Controller) receive(f *sata.Frame) {
	if !c.online() {
		return
	}
	switch fis := f.Header; fis[0] {
	case sata.TypeData:
		c.moveData(f)
	case sata.TypeDMASetup:
		c.moving = int(fis[4]) % len(c.slots)
		c.post(areaDMASetup, fis, 0)
	case sata.TypePIOSetup:
		// The guest cannot look between this and its data, so the ending status may show at once.
		c.post(areaPIOSetup, fis, bitIf(fis[1]&flagToHost != 0, eventPIOSetup))
		c.show(fis[pioEndStatus], fis[3])
	case sata.TypeDeviceToHost:
		if c.wantsSignature {
			c.signature, c.wantsSignature = binary.LittleEndian.Uint32(fis[4:])<<8|uint32(fis[12]), false
			if !c.receiving {
				c.unposted = slices.Clone(fis)
			}
		}
		c.post(areaRegister, fis, eventRegister)
		c.show(fis[2], fis[3])
	case sata.TypeSetDeviceBits:
		c.post(areaDeviceBits, fis, eventDeviceBits)
		c.status, c.errorBits = c.status&statusHeld|fis[2], fis[3]
		if finished := binary.LittleEndian.Uint32(fis[4:]); !c.halted {
			c.active, c.queued = c.active&^finished, c.queued&^finished
		}
		if c.status&frontend.StatusError != 0 {
			c.fail(errorTaskFile)
		}
	}
}

// post copies a FIS to memory, and raises its event if it asks for that.
func (c *Controller) post(area uint64, fis []byte, event uint32) {
	if c.receiving && !c.function.Store(c.receivedFIS+area, fis) {
		c.fail(errorHostBus)
	}
	c.events |= bitIf(fis[1]&flagInterrupt != 0, event)
}

// show takes a new status, which may end the current command.
func (c *Controller) show(status, errorBits uint8) {
	switch c.status, c.errorBits = status, errorBits; {
	case status&frontend.StatusError != 0:
		c.fail(errorTaskFile)
	case status&statusHeld == 0:
		c.release()
	}
}

func (c *Controller) moveData(f *sata.Frame) {
	if c.moving == noSlot || c.slots[c.moving].list == nil || f.Damaged {
		return
	}
	s := &c.slots[c.moving]
	s.moved += uint32(f.Length)
	if f.ToHost && !s.list.Scatter(c.function, f.Payload) ||
		!c.function.Store(s.header+headerCount, binary.LittleEndian.AppendUint32(nil, s.moved)) {
		c.fail(errorHostBus)
	}
	for ; len(s.marks) > 0 && s.marks[0] <= s.moved; s.marks = s.marks[1:] {
		c.events |= eventRegion
	}
}
