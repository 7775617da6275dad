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

// The layout of a table of physical regions.
const (
	regionSize = 8
	regionLast = 0x80 // in its last byte
	maxLength  = 1 << 16
	maxRegions = maxLength / regionSize // a table lies within 64 KiB
)

// master is the primary channel's bus master.
type master [8]uint8

func (m *master) read(offset uint32) uint8 {
	if offset >= uint32(len(m)) {
		return 0
	}
	return m[offset]
}

func (m *master) write(offset uint32, value uint8) {
	switch {
	case offset == regCommand:
		if value&commandStart == 0 {
			m[regStatus] &^= statusActive
		} else if m[regCommand]&commandStart == 0 {
			m[regStatus] |= statusActive
		}
		m[regCommand] = value & (commandStart | commandToMemory)
	case offset == regStatus:
		m[regStatus] = m[regStatus]&^(statusCapable|value&(statusError|statusInterrupt)) | value&statusCapable
	case offset >= regTable && offset < uint32(len(m)):
		m[offset] = value
		m[regTable] &^= 3
	}
}

// transfer serves the drive's DMA request, if the bus master is running. A table that is too short or
// leaves RAM stops the bus master with no interrupt, and the drive waits for the driver's reset.
func (c *Controller) transfer() {
	status := &c.master[regStatus]
	plan, requested := c.port.DMARequest()
	if !requested || *status&statusActive == 0 {
		return
	}
	data := make([]byte, int(plan.Sectors)*media.SectorSize)
	list, room, ended, ok := c.readTable(len(data))
	toMemory := c.master[regCommand]&commandToMemory != 0
	switch {
	case ok && room < len(data):
		*status &^= statusActive
		return
	case !ok || toMemory == plan.Out || !list.Gather(c.function, data):
		*status = *status&^statusActive | statusError
		return
	}
	c.port.SetBuffer(media.Data{Bytes: data})
	c.port.Wait(media.Never)
	moved := min(c.port.Moved(), len(data))
	if toMemory && !list.Scatter(c.function, data[:moved]) {
		*status = *status&^statusActive | statusError
	}
	if ended && moved == room {
		*status &^= statusActive
	}
}

// readTable returns the regions that hold the bytes wanted, their size, and whether the table ends with them.
func (c *Controller) readTable(wanted int) (list pci.List, room int, ended, ok bool) {
	address := uint64(binary.LittleEndian.Uint32(c.master[regTable:]))
	for region := make([]byte, regionSize); room < wanted && !ended; address += regionSize {
		if len(list) == maxRegions || !c.function.Load(address, region) {
			return nil, 0, false, false
		}
		length := int(binary.LittleEndian.Uint16(region[4:]) &^ 1)
		if length == 0 {
			length = maxLength
		}
		list = append(list, pci.Segment{Address: uint64(binary.LittleEndian.Uint32(region) &^ 1), Length: length})
		room, ended = room+length, region[regionSize-1]&regionLast != 0
	}
	return list, room, ended, true
}
