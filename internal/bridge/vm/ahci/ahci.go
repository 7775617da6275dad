// Package ahci is an AHCI controller with one port, in front of a SATA drive.
//
// A command that is not queued ends within the access that issues it. Queued ones wait for
// [Controller.Finish], so that the drive has a queue to choose from.
package ahci

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/internal/bridge/vm/pci"
	"github.com/ssdsim/ssdsim/media"
)

const (
	slotCount = 32
	noSlot    = -1
	// While the status has one of these bits, the device takes no command.
	statusBusyOrDRQ = frontend.StatusBusy | frontend.StatusDRQ
)

// Controller is the host bus adapter. It is for one goroutine at a time.
type Controller struct {
	function *pci.Function
	port     *sata.Port

	commandList, receivedFIS uint64 // a reset keeps these two
	state
}

// state is what a reset of the controller clears.
type state struct {
	interruptsEnabled bool   // GHC.IE
	interruptPending  bool   // IS
	interruptStatus   uint32 // PxIS
	interruptEnable   uint32 // PxIE

	started   bool // PxCMD.ST
	receiving bool // PxCMD.FRE
	halted    bool // by an error, until the guest stops the port

	status, errorBits uint8  // PxTFD
	signature         uint32 // PxSIG
	wantsSignature    bool   // the next Register FIS is the first after a reset
	unposted          []byte // the FIS with the signature, until there is a receive area for it
	linkControl       uint32 // PxSCTL
	active, issued    uint32 // PxSACT and PxCI

	slots    [slotCount]slot
	last     int    // the slot that was sent last, or noSlot since the port was stopped
	current  int    // the same, until the device clears BSY
	dataSlot int    // the slot to which Data FISes belong
	queued   uint32 // the slots that the device has accepted and not finished
}

// New puts a controller in front of a port, which it takes over and resets.
func New(host pci.Host, port *sata.Port) *Controller {
	c := &Controller{port: port}
	// Drivers go by the class. The identifiers are an ICH9's, which needs no quirk, as QEMU's own are.
	identity := pci.Identity{Vendor: 0x8086, Device: 0x2922, Class: 0x010601, BARs: [6]pci.BAR{5: {Size: 0x1000}}, MSI: true}
	c.function = pci.New(host, identity, c)
	port.Watch(c.receive)
	c.Reset()
	return c
}

// Function returns the controller's place on the bus.
func (c *Controller) Function() *pci.Function { return c.function }

// Reset implements [pci.Device]. Without staggered spin-up, it sends COMRESET.
func (c *Controller) Reset() {
	c.state = state{current: noSlot, dataSlot: noSlot, last: noSlot}
	c.dropLink()
	c.raiseLink()
	c.updateInterrupt()
}

// Queued returns a bit for each command that waits for [Controller.Finish].
func (c *Controller) Queued() uint32 { return c.queued }

// Finish runs the queued commands to their end.
func (c *Controller) Finish() {
	c.await(media.Never)
	c.queued = 0
	c.updateInterrupt()
}

// Idle lets time pass.
func (c *Controller) Idle(span media.Time) {
	c.await(c.port.Now() + span)
	c.updateInterrupt()
}

// await lets the device work. What it sends arrives in receive.
func (c *Controller) await(until media.Time) {
	var fis sata.FIS
	for more := true; more; {
		more = c.port.Receive(until, &fis)
	}
}

// updateInterrupt updates the interrupt. IS stays set after its cause has gone, until the guest clears it too.
func (c *Controller) updateInterrupt() {
	c.interruptPending = c.interruptPending || c.interruptStatus&c.interruptEnable != 0
	c.function.Interrupt(c.interruptPending && c.interruptsEnabled)
}

// stop is what clearing PxCMD.ST does, and is a driver's first step after an error.
func (c *Controller) stop() {
	c.active, c.issued = 0, 0
	c.halted = false
	c.last = noSlot
	c.dropCommands()
}

// dropCommands drops the commands in progress, so that nothing more of theirs reaches memory.
func (c *Controller) dropCommands() {
	clear(c.slots[:])
	c.current, c.dataSlot = noSlot, noSlot
	c.queued = 0
}

func (c *Controller) online() bool { return c.linkControl&(detReset|detOffline) == 0 }

func (c *Controller) dropLink() {
	c.status = statusNoLink
	c.errorBits = 0
	c.signature = signatureNoLink
	c.unposted = nil
	c.dropCommands()
}

func (c *Controller) raiseLink() {
	c.wantsSignature = true
	speedLimit := (c.linkControl >> spdShift) & spdMask
	c.port.LimitSpeed(int(speedLimit)) // before COMRESET, in which the speed is negotiated
	c.port.Reset()
	c.await(media.Never)
}
