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

// phase is where a device is in a protocol. It shows BSY from running on.
type phase uint8

const (
	idle       phase = iota
	pioIn            // a block waits to be read
	pioOut           // a block is wanted
	wantsDMA         // DMARQ is asserted
	running          // the command layer has the command
	between          // two blocks of PIO data
	resetting        // SRST is set
	recovering       // a reset is over at Port.arrival
	unheard          // a sleeping device was given a command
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
	p.shown = frontend.Result{Status: statusIdle, Error: diagnosticPassed, Count: 1, LBA: 1}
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
	p.buffer, p.hasBuffer = d, true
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
	device := c.Device &^ DeviceSecond
	if p.second = p.link.Second; p.second {
		device |= DeviceSecond
	}
	to := &p.exchange.Command
	to.Opcode, to.Device, to.Features, to.Count, to.LBA = c.Opcode, device, c.Features, c.Count, c.LBA
	p.interrupt, p.hasBuffer, p.words.active = false, false, false
	if p.log != nil {
		p.logIssue()
	}
	p.start(data)
}

// command acts on a write of the command register.
func (p *Port) command(opcode uint8) {
	data, hasBuffer := p.buffer, p.hasBuffer
	p.buffer, p.hasBuffer = media.Data{}, false
	if p.busy() || !p.selected() && opcode != executeDiagnostic {
		return
	}
	c := &p.exchange.Command
	*c = frontend.Command{Opcode: opcode, Device: p.shown.Device, Features: p.features, Count: p.shown.Count, LBA: p.shown.LBA}
	p.interrupt, p.words.active, p.exchange.Moved = false, false, 0
	if opcode == executeDiagnostic {
		p.second = false
	}
	switch plan := p.device.Plan(c); {
	case hasBuffer || plan.Sectors == 0 || p.link.Asleep:
		p.start(data)
	case plan.Protocol == frontend.PIO:
		p.beginWords(plan)
	default:
		p.words.plan = plan
		p.request(wantsDMA)
	}
}

// request shows DRQ.
func (p *Port) request(phase phase) {
	p.phase, p.shown.Status, p.shown.Error = phase, statusIdle|frontend.StatusDRQ, 0
}

// start hands the command to the command layer.
func (p *Port) start(data media.Data) {
	x := &p.exchange
	x.Data, x.Corrupt, x.Moved = data, false, 0
	if p.link.Asleep {
		p.phase = unheard
		return
	}
	protocol := &p.protocols[x.Command.Opcode]
	if *protocol == frontend.NoData {
		*protocol = p.device.Plan(&x.Command).Protocol
	}
	if p.bus.PerSector = sectorTime(p.link, *protocol); p.noise.Armed() {
		p.disturb()
	}
	p.phase, p.arrival = running, max(p.arrival, p.now+p.issueTime)
	p.device.Start(x, &p.bus, p.arrival)
}

// Wait lets time pass until the device clears BSY, which it reports, or until the given time.
func (p *Port) Wait(until media.Time) bool {
	switch p.phase {
	case between:
		p.nextBlock()
		return true
	case recovering:
		if p.arrival <= until {
			p.now, p.phase = max(p.now, p.arrival), idle
			return true
		}
	case resetting:
	default:
		if p.device.Next(until) != nil {
			p.complete()
			return true
		}
	}
	if until != media.Never {
		p.now = max(p.now, until)
	}
	return false
}

func (p *Port) complete() {
	p.now = max(p.now, p.exchange.Done)
	if p.log != nil {
		p.logTransfer()
	}
	if p.words.active && !p.words.plan.Out {
		p.offerWords()
		return
	}
	p.conclude()
	p.raise()
}

// conclude shows the command's result.
func (p *Port) conclude() {
	p.phase = idle
	copyResult(&p.shown, &p.exchange.Result)
}

// copyResult goes field by field, since a wide load would have to wait for the narrow stores before it.
func copyResult(to, from *frontend.Result) {
	to.Status, to.Error, to.Device, to.Count, to.LBA = from.Status, from.Error, from.Device, from.Count, from.LBA
}

// Reset pulses the RESET- line, which ends any command. The device is then busy until it shows its signature.
func (p *Port) Reset() {
	p.logf("RESET-")
	p.control = 0
	p.restart(frontend.HardReset)
	p.phase = recovering
}

func (p *Port) restart(kind frontend.Reset) {
	at := max(p.arrival, p.now+resetPulse(kind))
	p.shown, p.arrival = p.device.Reset(kind, at)
	p.arrival = max(p.arrival, at)
	p.interrupt, p.second, p.hasBuffer, p.exchange.Moved = false, false, false, 0
}
