package ahci

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/media"
)

// The layout of a command header.
const (
	headerSize  = 32
	headerCount = 4 // the offset of PRDBC
	headerTable = 8 // the offset of CTBA

	// Its first dword.
	headerReset     = 1 << 8  // R
	headerClearBusy = 1 << 10 // C
	headerPRDsShift = 16      // PRDTL
)

// The layout of a command table: the FIS, and further on the physical region descriptors (PRDs).
const (
	tableAlignMask = 128 - 1
	tablePRDs      = 0x80

	prdSize      = 16
	prdFlags     = 12        // the offset of the last dword
	prdCountMask = 1<<22 - 1 // DBC, which is one less than the length
	prdInterrupt = 1 << 31   // I
)

// parsePRD returns a region, and whether it asks for an interrupt. Addresses and lengths are always even.
func parsePRD(prd []byte) (region pci.Segment, interrupt bool) {
	const odd = 1
	flags := binary.LittleEndian.Uint32(prd[prdFlags:])
	region.Address = binary.LittleEndian.Uint64(prd) &^ odd
	region.Length = int(flags&prdCountMask|odd) + 1
	return region, flags&prdInterrupt != 0
}

// slotBit returns a slot's bit in PxCI and PxSACT.
func slotBit(n int) uint32 { return 1 << n }

// maxTransfer is the most that one ATA command moves. Regions beyond it are not looked at.
const maxTransfer = 1 << 16 * media.SectorSize

// slot is a command that has been fetched.
type slot struct {
	header      uint64
	list        pci.List // nil if the slot is not in use
	moved       uint32   // bytes
	interruptAt []uint32 // the ends of the regions that ask for an interrupt, as values of moved
}

// issue sends the waiting commands, going round the slots, for as long as the device takes them.
func (c *Controller) issue() {
	first := c.last + 1
	for i := range len(c.slots) {
		if c.issued == 0 || c.halted || !c.online() || c.status&statusBusyOrDRQ != 0 {
			return
		}
		n := (first + i) % len(c.slots)
		if c.issued&slotBit(n) != 0 {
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
	// All this is set before the FIS leaves, because the device's answer may reach receive before Send returns.
	c.current, c.dataSlot = n, n
	c.status |= frontend.StatusBusy
	c.wantsSignature = c.wantsSignature || flags&headerReset != 0
	err := c.port.Send(&fis, media.Data{Bytes: data})
	switch {
	case err != nil:
		c.fail(errorInterface)
	case c.current == noSlot: // it has joined the queue
		c.queued |= slotBit(n)
	case flags&headerClearBusy != 0: // the first FIS of a soft reset, which the device does not answer
		c.status &^= frontend.StatusBusy
		c.clearIssued()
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
	table := binary.LittleEndian.Uint64(header[headerTable:]) &^ tableAlignMask
	prds := make([]byte, (flags>>headerPRDsShift)*prdSize)
	if !c.function.Load(table, fis[:]) || !c.function.Load(table+tablePRDs, prds) {
		return 0, nil, false
	}
	total := s.addRegions(prds)
	data = make([]byte, total)
	return flags, data, s.list.Gather(c.function, data)
}

// addRegions builds the scatter list from a PRD table, and returns its bytes.
func (s *slot) addRegions(prds []byte) (total int) {
	for ; len(prds) > 0 && total < maxTransfer; prds = prds[prdSize:] {
		region, interrupt := parsePRD(prds)
		region.Length = min(region.Length, maxTransfer-total)
		s.list = append(s.list, region)
		total += region.Length
		if interrupt {
			s.interruptAt = append(s.interruptAt, uint32(total))
		}
	}
	return total
}

// clearIssued tells the guest that the device has taken or ended the current command.
func (c *Controller) clearIssued() {
	if c.current != noSlot {
		c.issued &^= slotBit(c.current)
		c.current = noSlot
	}
}

// fail halts the port. PxCI and PxSACT stay, for the driver to see what was outstanding.
func (c *Controller) fail(event uint32) {
	c.interruptStatus |= event
	c.halted = c.started // a stopped port has nothing to halt
	c.dropCommands()
}
