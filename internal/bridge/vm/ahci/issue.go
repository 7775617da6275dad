package ahci

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/media"
)

// The layout of a command header and of its table.
const (
	headerSize      = 32
	headerCount     = 4 // PRDBC
	headerTable     = 8
	headerReset     = 1 << 8
	headerClearBusy = 1 << 10
	tableRegions    = 0x80
	regionSize      = 16
	regionInterrupt = 0x80 // in its last byte
)

// maxTransfer is the most that one ATA command moves. Regions beyond it are not looked at.
const maxTransfer = 1 << 16 * media.SectorSize

// slot is a command that has been fetched.
type slot struct {
	header uint64
	list   pci.List // nil if the slot is not in use
	moved  uint32   // bytes
	marks  []uint32 // the ends of the regions that ask for an interrupt, as values of moved
}

// issue sends the waiting commands, going round the slots, for as long as the device takes them.
func (c *Controller) issue() {
	first := c.last + 1
	for i := range len(c.slots) {
		if c.issued == 0 || c.halted || !c.online() || c.status&statusHeld != 0 {
			return
		}
		if n := (first + i) % len(c.slots); c.issued>>n&1 != 0 {
			c.send(n)
		}
	}
}

func (c *Controller) send(n int) {
	var fis sata.FIS
	c.last = n
	flags, data, ok := c.fetch(n, &fis)
	if !ok {
		c.fail(errorHostBus)
		return
	}
	c.current, c.moving = n, n
	c.status |= frontend.StatusBusy
	c.wantsSignature = c.wantsSignature || flags&headerReset != 0
	switch err := c.port.Send(&fis, media.Data{Bytes: data}); {
	case err != nil:
		c.fail(errorInterface)
	case c.current == noSlot: // it has joined the queue
		c.queued |= 1 << n
	case flags&headerClearBusy != 0:
		c.status &^= frontend.StatusBusy
		c.release()
	default:
		c.await(media.Never)
	}
}

// fetch reads a command from memory. The drive works on a copy of its data, so the guest can neither
// change that nor take it away. Only the drive knows the direction, so a read gets a copy too.
func (c *Controller) fetch(n int, fis *sata.FIS) (flags uint32, data []byte, ok bool) {
	var header [headerSize]byte
	s := &c.slots[n]
	*s = slot{header: c.commandList + uint64(n)*headerSize}
	if !c.function.Load(s.header, header[:]) {
		return 0, nil, false
	}
	flags = binary.LittleEndian.Uint32(header[:])
	table, regions := binary.LittleEndian.Uint64(header[headerTable:])&^0x7f, make([]byte, flags>>16*regionSize)
	if !c.function.Load(table, fis[:]) || !c.function.Load(table+tableRegions, regions) {
		return 0, nil, false
	}
	total := 0
	for ; len(regions) > 0 && total < maxTransfer; regions = regions[regionSize:] {
		length := min(int(binary.LittleEndian.Uint32(regions[12:])&0x3fffff|1)+1, maxTransfer-total)
		s.list = append(s.list, pci.Segment{Address: binary.LittleEndian.Uint64(regions) &^ 1, Length: length})
		if total += length; regions[regionSize-1]&regionInterrupt != 0 {
			s.marks = append(s.marks, uint32(total))
		}
	}
	data = make([]byte, total)
	return flags, data, s.list.Gather(c.function, data)
}

// release tells the guest that the device has taken or ended the current command.
func (c *Controller) release() {
	if c.current != noSlot {
		c.issued &^= 1 << c.current
		c.current = noSlot
	}
}

// fail halts the port. PxCI and PxSACT stay, for the driver to see what was outstanding.
func (c *Controller) fail(event uint32) {
	c.events, c.halted = c.events|event, c.started
	c.forget()
}
