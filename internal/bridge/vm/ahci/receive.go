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

// Offsets in a FIS.
const (
	fisType      = 0
	fisFlags     = 1
	fisStatus    = 2
	fisError     = 3
	fisLBA       = 4  // Register
	fisCount     = 12 // Register
	fisTag       = 4  // DMA Setup
	fisFinished  = 4  // Set Device Bits: the tags that have ended
	fisEndStatus = 15 // PIO Setup
)

// Bits of a FIS's flags.
const (
	flagToHost    = 0x20
	flagInterrupt = 0x40
)

// receive acts on a frame on the wire.
func (c *Controller) receive(f *sata.Frame) {
	if !c.online() {
		return
	}
	fis := f.Header
	switch fis[fisType] {
	case sata.TypeData:
		c.moveData(f)
	case sata.TypeDMASetup: // the drive has chosen one of its queued commands, whose tag is its slot
		c.dataSlot = int(fis[fisTag]) % len(c.slots)
		c.post(areaDMASetup, fis, 0)
	case sata.TypePIOSetup:
		// The guest cannot look between this and its data, so the ending status may show at once.
		c.post(areaPIOSetup, fis, bitIf(fis[fisFlags]&flagToHost != 0, eventPIOSetup))
		c.setTaskFile(fis[fisEndStatus], fis[fisError])
	case sata.TypeDeviceToHost:
		if c.wantsSignature {
			c.takeSignature(fis)
		}
		c.post(areaRegister, fis, eventRegister)
		c.setTaskFile(fis[fisStatus], fis[fisError])
	case sata.TypeSetDeviceBits:
		c.post(areaDeviceBits, fis, eventDeviceBits)
		c.setDeviceBits(fis)
	}
}

// takeSignature fills PxSIG, which holds the three LBA registers above the count.
func (c *Controller) takeSignature(fis []byte) {
	c.signature = binary.LittleEndian.Uint32([]byte{fis[fisCount], fis[fisLBA], fis[fisLBA+1], fis[fisLBA+2]})
	c.wantsSignature = false
	if !c.receiving {
		c.unposted = slices.Clone(fis)
	}
}

// setDeviceBits ends queued commands. BSY and DRQ stay as they are, since they belong to the command being issued.
func (c *Controller) setDeviceBits(fis []byte) {
	c.status = c.status&statusBusyOrDRQ | fis[fisStatus]
	c.errorBits = fis[fisError]
	// The drive empties its queue after an error. That must not clear PxSACT, or the commands would pass for done.
	if !c.halted {
		finished := binary.LittleEndian.Uint32(fis[fisFinished:])
		c.active &^= finished
		c.queued &^= finished
	}
	if c.status&frontend.StatusError != 0 {
		c.fail(errorTaskFile)
	}
}

// post copies a FIS to memory, and raises its event if it asks for that.
func (c *Controller) post(area uint64, fis []byte, event uint32) {
	if c.receiving {
		stored := c.function.Store(c.receivedFIS+area, fis)
		if !stored {
			c.fail(errorHostBus)
		}
	}
	c.interruptStatus |= bitIf(fis[fisFlags]&flagInterrupt != 0, event)
}

// setTaskFile takes a new status, which may end the current command.
func (c *Controller) setTaskFile(status, errorBits uint8) {
	c.status, c.errorBits = status, errorBits
	switch {
	case status&frontend.StatusError != 0: // first, so that a failed command keeps its bit in PxCI
		c.fail(errorTaskFile)
	case status&statusBusyOrDRQ == 0:
		c.clearIssued()
	}
}

// moveData accounts for a Data FIS in either direction.
func (c *Controller) moveData(f *sata.Frame) {
	if c.dataSlot == noSlot || c.slots[c.dataSlot].list == nil || f.Damaged {
		return
	}
	s := &c.slots[c.dataSlot]
	s.moved += uint32(f.Length)
	stored := c.storeData(s, f)
	if !stored {
		c.fail(errorHostBus)
		return
	}
	for len(s.interruptAt) > 0 && s.interruptAt[0] <= s.moved {
		s.interruptAt = s.interruptAt[1:]
		c.interruptStatus |= eventPRDDone
	}
}

// storeData writes a read's data to memory, and only then the count in PRDBC that vouches for it.
func (c *Controller) storeData(s *slot, f *sata.Frame) bool {
	if f.ToHost {
		stored := s.list.Scatter(c.function, f.Payload)
		if !stored {
			return false
		}
	}
	return c.function.Store(s.header+headerCount, binary.LittleEndian.AppendUint32(nil, s.moved))
}
