package ide

import (
	"encoding/binary"

	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/media"
)

// The bus master's registers, and their bits.
const (
	regCommand = 0
	regStatus  = 2
	regTable   = 4

	commandStart    = 0x01
	commandToMemory = 0x08

	statusActive    = 0x01
	statusError     = 0x02
	statusInterrupt = 0x04
	statusCapable   = 0x60 // notes that the firmware leaves for the driver
)

// The layout of a table of physical region descriptors (PRDs).
const (
	tableAlignMask = 4 - 1
	prdSize        = 8
	prdLength      = 4    // an offset; a length of 0 stands for maxLength
	prdFlags       = 7    // an offset
	prdEndOfTable  = 0x80 // EOT
	maxLength      = 1 << 16
	maxRegions     = maxLength / prdSize // a table lies within 64 KiB
)

// parsePRD returns a region, and whether it is the table's last. Addresses and lengths are always even.
func parsePRD(prd []byte) (region pci.Segment, last bool) {
	const odd = 1
	region.Address = uint64(binary.LittleEndian.Uint32(prd) &^ odd)
	region.Length = int(binary.LittleEndian.Uint16(prd[prdLength:]) &^ odd)
	if region.Length == 0 {
		region.Length = maxLength
	}
	return region, prd[prdFlags]&prdEndOfTable != 0
}

// busMaster is the registers of the primary channel's DMA engine.
type busMaster [8]uint8

func (m *busMaster) active() bool { return m[regStatus]&statusActive != 0 }
func (m *busMaster) stop()        { m[regStatus] &^= statusActive }

func (m *busMaster) fail() {
	m.stop()
	m[regStatus] |= statusError
}

func (m *busMaster) read(offset uint32) uint8 {
	if offset >= uint32(len(m)) {
		return 0
	}
	return m[offset]
}

func (m *busMaster) write(offset uint32, value uint8) {
	switch {
	case offset == regCommand:
		if value&commandStart == 0 {
			m.stop()
		} else if m[regCommand]&commandStart == 0 { // only a rise of the bit starts a transfer
			m[regStatus] |= statusActive
		}
		m[regCommand] = value & (commandStart | commandToMemory)
	case offset == regStatus:
		m[regStatus] &^= value & (statusError | statusInterrupt) // a one clears these
		m[regStatus] = m[regStatus]&^statusCapable | value&statusCapable
	case offset >= regTable && offset < uint32(len(m)):
		m[offset] = value
		m[regTable] &^= tableAlignMask
	}
}

// transfer serves the drive's DMA request, if the bus master is running. A table that is too short or
// leaves RAM stops the bus master with no interrupt, and the drive waits for the driver's reset.
func (c *Controller) transfer() {
	// A driver may send the command or start the bus master first, so nothing moves until it has done both.
	plan, requested := c.port.DMARequest()
	if !requested || !c.master.active() {
		return
	}
	data := make([]byte, int(plan.Sectors)*media.SectorSize)
	list, tableBytes, ended, ok := c.readTable(len(data))
	if ok && tableBytes < len(data) {
		c.master.stop()
		return
	}
	toMemory := c.master[regCommand]&commandToMemory != 0
	if !ok || toMemory == plan.Out {
		c.master.fail()
		return
	}
	// A read gathers too, which finds a region outside RAM before the drive has moved anything.
	inRAM := list.Gather(c.function, data)
	if !inRAM {
		c.master.fail()
		return
	}
	c.port.SetBuffer(media.Data{Bytes: data})
	c.port.Wait(media.Never)
	moved := min(c.port.Moved(), len(data))
	if toMemory {
		stored := list.Scatter(c.function, data[:moved])
		if !stored {
			c.master.fail()
		}
	}
	// Staying active beside the interrupt is how the driver learns that the table was longer than the transfer.
	if ended && moved == tableBytes {
		c.master.stop()
	}
}

// readTable returns the regions that hold the bytes wanted, their size, and whether the table ends with them.
func (c *Controller) readTable(wanted int) (list pci.List, size int, ended, ok bool) {
	address := uint64(binary.LittleEndian.Uint32(c.master[regTable:]))
	prd := make([]byte, prdSize)
	for size < wanted && !ended {
		if len(list) == maxRegions || !c.function.Load(address, prd) {
			return nil, 0, false, false
		}
		region, last := parsePRD(prd)
		list = append(list, region)
		size += region.Length
		ended = last
		address += prdSize
	}
	return list, size, ended, true
}
