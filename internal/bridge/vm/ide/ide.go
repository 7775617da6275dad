// Package ide is a bus-master IDE controller in PCI native mode, with a PATA drive on its primary channel.
//
// The drive does its work within the access that sets it off, so a guest sees BSY only during a reset
// or from a drive that is asleep.
package ide

import (
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/media"
)

// The BARs. The two between are the secondary channel's, which is switched off.
const (
	barCommand = 0
	barControl = 1
	barMaster  = 4

	controlOffset = 2
)

// Controller is the host adapter. It is for one goroutine at a time.
type Controller struct {
	function  *pci.Function
	port      pata.Host
	master    busMaster
	interrupt bool // INTRQ as last seen
}

// New puts a controller in front of a port, which it takes over and resets.
func New(host pci.Host, port pata.Host) *Controller {
	c := &Controller{port: port}
	ports := pci.BAR{Size: 16, IO: true} // QEMU's proxy takes none smaller
	// As an ICH5 it gets a driver that negotiates Ultra DMA, which a generic one does not.
	c.function = pci.New(host, pci.Identity{
		Vendor: 0x8086, Device: 0x24db, Class: 0x010185,
		BARs: [6]pci.BAR{ports, ports, ports, ports, ports},
		// The primary channel is on, and its cable has 80 wires.
		Settings: []byte{0x01: 0x80, 0x14: 0x30, 0x17: 0},
	}, c)
	c.Reset()
	return c
}

// Function returns the controller's place on the bus.
func (c *Controller) Function() *pci.Function { return c.function }

// Reset implements [pci.Device].
func (c *Controller) Reset() {
	c.master = busMaster{}
	c.port.Reset()
	c.Finish()
}

// Queued is always zero, since PATA has no queue.
func (*Controller) Queued() uint32 { return 0 }

// Finish lets the drive and the bus master do all that they can without the guest.
func (c *Controller) Finish() {
	// INTRQ is sampled on both sides of the work, or a fall by the guest's access and a new rise would cancel out.
	c.sample()
	c.transfer()
	c.port.Wait(media.Never)
	c.sample()
}

// Idle lets time pass.
func (c *Controller) Idle(span media.Time) { c.port.Wait(c.port.Now() + span) }

// sample passes INTRQ on. The bus master's status latches its rise.
func (c *Controller) sample() {
	was := c.interrupt
	c.interrupt = c.port.Interrupt()
	if c.interrupt && !was {
		c.master[regStatus] |= statusInterrupt
	}
	c.function.Interrupt(c.interrupt)
}

// taskFile returns the drive's register at a port, if there is one.
func taskFile(bar int, offset uint32) (pata.Register, bool) {
	if bar == barControl {
		return pata.Control, offset == controlOffset
	}
	return pata.Register(offset), bar == barCommand && offset <= uint32(pata.Command)
}

// isDataRegister holds for the one register that is 16 bits wide.
func isDataRegister(bar int, offset uint32) bool { return bar == barCommand && offset == 0 }

// Read implements [pci.Device]. A wide access is one of each byte, or of each word of the data register.
func (c *Controller) Read(bar int, offset uint32, size int) (value uint32) {
	for i := 0; i < size; i++ {
		var part uint32 = 0xff
		at := offset + uint32(i)
		shift := 8 * i
		switch register, ok := taskFile(bar, at); {
		case isDataRegister(bar, offset):
			part = uint32(c.port.ReadData())
			i++
		case ok:
			part = uint32(c.port.Read(register))
		case bar == barMaster:
			part = uint32(c.master.read(at))
		}
		value |= part << shift
		c.Finish() // after each part, since the last word of a sector sets the drive to work on the next
	}
	return value
}

// Write implements [pci.Device], and splits an access as [Controller.Read] does.
func (c *Controller) Write(bar int, offset uint32, size int, value uint32) {
	for i := 0; i < size; i++ {
		at := offset + uint32(i)
		part := value >> (8 * i)
		switch register, ok := taskFile(bar, at); {
		case isDataRegister(bar, offset):
			c.port.WriteData(uint16(part))
			i++
		case ok:
			c.port.Write(register, uint8(part))
		case bar == barMaster:
			c.master.write(at, uint8(part))
		}
		c.Finish()
	}
}
