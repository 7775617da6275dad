// Package sata is the serial ATA front end: FISes over a timed link, with native command queueing.
package sata

import (
	"errors"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// Port is the host's end of the link.
type Port struct {
	device    frontend.Device
	issueTime media.Time
	now       media.Time
	bus       media.Bus

	queued [32]frontend.Exchange
	active uint32 // the tags in use
	single frontend.Exchange
	busy   bool
}

// NewPort connects a device that is ready at the given time, over a link of generation 1 (1.5 Gb/s)
// or 2. A command takes issueTime to reach it.
func NewPort(device frontend.Device, generation int, issueTime, now media.Time) *Port {
	return &Port{device: device, issueTime: issueTime, now: now, bus: media.Bus{PerSector: sectorTime(generation)}}
}

// sectorTime allows for 8b/10b coding, two ALIGN words in 256, and some 16 words of framing and
// handshake for each Data FIS of 8 KiB.
func sectorTime(generation int) media.Time {
	const bits = (media.SectorSize/4 + 1) * 40 * 256 / 254
	return media.Time(bits * 2 / (3 << (generation - 1)))
}

// Now returns the simulated time.
func (p *Port) Now() media.Time { return p.now }

// Bus returns the link, to watch the bursts of data on it.
func (p *Port) Bus() *media.Bus { return &p.bus }

// Send issues a command, with the host memory that its data moves to or from.
func (p *Port) Send(f *FIS, data media.Data) error {
	if f[0] != TypeHostToDevice || f[1]&flagCommand == 0 {
		return errors.New("sata: the FIS does not carry a command")
	}
	c, x := f.command(), &p.single
	queued := c.Opcode&^1 == 0x60
	switch tag := c.Count >> 3 % 32; {
	case p.busy || !queued && p.active != 0:
		return errors.New("sata: the device is busy")
	case !queued:
		p.busy = true
	case p.active>>tag&1 != 0:
		return errors.New("sata: the tag is in use")
	default:
		x = &p.queued[tag]
		p.active |= 1 << tag
	}
	x.Command, x.Data = c, data
	p.device.Start(x, &p.bus, p.now+p.issueTime)
	return nil
}

// Receive lets time pass until the device sends a FIS that completes a command, or until the given time.
func (p *Port) Receive(until media.Time, f *FIS) bool {
	x := p.device.Next(until)
	if x == nil {
		if until != media.Never {
			p.now = max(p.now, until)
		}
		return false
	}
	p.now = max(p.now, x.Done)
	if x == &p.single {
		*f, p.busy = resultFIS(&x.Result), false
		return true
	}
	tag := uint32(1) << (x.Command.Count >> 3 % 32)
	p.active &^= tag
	*f = deviceBitsFIS(&x.Result, tag)
	return true
}
