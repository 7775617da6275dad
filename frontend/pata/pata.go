// Package pata is the parallel ATA front end: a task file on a cable, with the timing of its transfer modes.
//
// Register accesses take no simulated time. Time passes only in Wait, which a host calls while the device is busy.
package pata

import (
	"io"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/linkerror"
	"github.com/ssdsim/ssdsim/media"
)

// phase is where a device is in a protocol. It shows BSY from running on. A command goes through these:
//
//	no data, or a buffer given   idle, running, idle
//	DMA                          idle, wantsDMA, running, idle
//	PIO data in                  idle, running, pioIn, (betweenBlocks, pioIn)..., idle
//	PIO data out                 idle, pioOut, (betweenBlocks, pioOut)..., running, idle
type phase uint8

const (
	idle          phase = iota
	pioIn               // a block waits to be read
	pioOut              // a block is wanted
	wantsDMA            // DMARQ is asserted
	running             // the command layer has the command
	betweenBlocks       // two blocks of PIO data
	resetting           // SRST is set
	recovering          // a reset is over at Port.arrival
	unanswered          // a sleeping device was given a command
)

const statusIdle = frontend.StatusReady | frontend.StatusSeekDone

// Port is the host's end of a cable with one device. It is for one goroutine at a time.
type Port struct {
	device    frontend.Device
	link      *frontend.Link
	issueTime media.Time
	now       media.Time
	arrival   media.Time // nothing reaches the device earlier
	bus       media.Bus

	phase phase
	taskFile
	exchange  frontend.Exchange
	buffer    media.Data
	hasBuffer bool
	words     wordTransfer
	protocols [256]frontend.Protocol // of each opcode that has moved data

	noise linkerror.Picker
	log   io.Writer
}

// NewPort connects a device that is ready at the given time. A command takes issueTime to reach it.
func NewPort(device frontend.Device, issueTime, now media.Time) *Port {
	p := &Port{device: device, link: device.Link(), issueTime: issueTime, now: now}
	p.registers = frontend.Result{Status: statusIdle, Error: diagnosticPassed, Count: 1, LBA: 1}
	return p
}

// Now returns the simulated time.
func (p *Port) Now() media.Time { return p.now }

// Bus returns the data lines, to watch the bursts on them.
func (p *Port) Bus() *media.Bus { return &p.bus }

// Ready reports whether the device is awake and between commands.
func (p *Port) Ready() bool { return p.phase == idle && !p.link.Asleep }

// Moved returns the bytes, in whole sectors, that the last command to end has moved.
func (p *Port) Moved() int { return int(p.exchange.Moved) * media.SectorSize }

func (p *Port) busy() bool { return p.phase >= running }

// SetBuffer gives the host memory that a command's data moves to or from, in bursts. It serves the
// DMA command that is waiting for it, or else the next command, be that DMA or PIO.
func (p *Port) SetBuffer(d media.Data) {
	if p.phase == wantsDMA {
		p.start(d)
		return
	}
	p.buffer = d
	p.hasBuffer = true
}

// DMARequest is the DMARQ line: it returns the transfer that is waiting for [Port.SetBuffer], if one is.
func (p *Port) DMARequest() (frontend.Plan, bool) {
	if p.phase != wantsDMA {
		return frontend.Plan{}, false
	}
	return p.words.plan, true
}

// Issue selects the device, gives it a buffer and writes the whole task file. A busy device ignores it.
func (p *Port) Issue(c *frontend.Command, data media.Data) {
	if p.busy() {
		return
	}
	p.second = p.link.Second
	device := c.Device &^ DeviceSecond
	if p.second {
		device |= DeviceSecond
	}
	to := &p.exchange.Command // field by field, for the reason that copyResult gives
	to.Opcode = c.Opcode
	to.Device = device
	to.Features = c.Features
	to.Count = c.Count
	to.LBA = c.LBA
	p.interrupt = false
	p.hasBuffer = false
	p.words.active = false
	if p.log != nil {
		p.logIssue()
	}
	p.start(data)
}

// command acts on a write of the command register.
func (p *Port) command(opcode uint8) {
	// The buffer was for this command, and is used up even if the device ignores that.
	data, hasBuffer := p.buffer, p.hasBuffer
	p.buffer, p.hasBuffer = media.Data{}, false
	if p.busy() || !p.selected() && opcode != executeDiagnostic { // both devices run a diagnostic
		return
	}
	c := &p.exchange.Command
	r := &p.registers
	*c = frontend.Command{Opcode: opcode, Device: r.Device, Features: p.features, Count: r.Count, LBA: r.LBA}
	p.interrupt = false
	p.words.active = false
	p.exchange.Moved = 0
	if opcode == executeDiagnostic {
		p.second = false // and device 0 reports it
	}
	switch plan := p.device.Plan(c); {
	case hasBuffer || plan.Sectors == 0 || p.link.Asleep: // nothing more is needed from the host
		p.start(data)
	case plan.Protocol == frontend.PIO:
		p.beginWords(plan)
	default:
		p.words.plan = plan
		p.assertDRQ(wantsDMA)
	}
}

// assertDRQ shows DRQ.
func (p *Port) assertDRQ(phase phase) {
	p.phase = phase
	p.registers.Status = statusIdle | frontend.StatusDRQ
	p.registers.Error = 0
}

// start hands the command to the command layer.
func (p *Port) start(data media.Data) {
	x := &p.exchange
	x.Data = data
	x.Corrupt = false
	x.Moved = 0
	if p.link.Asleep {
		p.phase = unanswered // only a reset ends this
		return
	}
	protocol := &p.protocols[x.Command.Opcode] // kept, so that most commands need no plan
	if *protocol == frontend.NoData {
		*protocol = p.device.Plan(&x.Command).Protocol
	}
	p.bus.PerSector = sectorTime(p.link, *protocol)
	if p.noise.Armed() {
		p.injectError() // before the device has the data, so that it stores none that is damaged
	}
	p.phase = running
	p.arrival = max(p.arrival, p.now+p.issueTime)
	p.device.Start(x, &p.bus, p.arrival)
}

// Wait lets time pass until the device clears BSY, which it reports, or until the given time.
func (p *Port) Wait(until media.Time) bool {
	switch p.phase {
	case betweenBlocks:
		p.nextBlock()
		return true
	case recovering:
		if p.arrival <= until {
			p.now = max(p.now, p.arrival)
			p.phase = idle
			return true
		}
	case resetting: // it lasts until the host clears SRST
	default: // an idle device gets the time too, for its background work
		ended := p.device.Next(until)
		if ended != nil {
			p.complete()
			return true
		}
	}
	if until != media.Never {
		p.now = max(p.now, until)
	}
	return false
}

// complete acts on the command layer's answer. For PIO data in, that is where the host's part begins.
func (p *Port) complete() {
	p.now = max(p.now, p.exchange.Done)
	if p.log != nil {
		p.logTransfer()
	}
	if p.words.active && !p.words.plan.Out {
		p.offerWords()
		return
	}
	p.showResult()
	p.raiseInterrupt()
}

// showResult shows the command's result.
func (p *Port) showResult() {
	p.phase = idle
	copyResult(&p.registers, &p.exchange.Result)
}

// copyResult goes field by field, since a wide load would have to wait for the narrow stores before it.
func copyResult(to, from *frontend.Result) {
	to.Status = from.Status
	to.Error = from.Error
	to.Device = from.Device
	to.Count = from.Count
	to.LBA = from.LBA
}

// Reset pulses the RESET- line, which ends any command. The device is then busy until it shows its signature.
func (p *Port) Reset() {
	p.logf("RESET-")
	p.control = 0
	p.resetDevice(frontend.HardReset)
	p.phase = recovering
}

// resetDevice resets the device. The registers have its signature at once, but BSY hides them until it is ready.
func (p *Port) resetDevice(kind frontend.Reset) {
	at := max(p.arrival, p.now+resetPulse(kind))
	p.registers, p.arrival = p.device.Reset(kind, at)
	p.arrival = max(p.arrival, at)
	p.interrupt = false
	p.second = false
	p.hasBuffer = false
	p.exchange.Moved = 0
}
