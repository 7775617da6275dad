// Package pata is the parallel ATA front end: a task file on a cable, with the timing of its transfer modes.
package pata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// Register is an offset in the command block.
type Register uint8

// The registers. Some are one thing when written and another when read.
const (
	Features Register = 1
	Error    Register = 1
	Count    Register = 2
	LBALow   Register = 3
	LBAMid   Register = 4
	LBAHigh  Register = 5
	Device   Register = 6
	Command  Register = 7
	Status   Register = 7
)

// Port is the host's end of the cable.
type Port struct {
	device    frontend.Device
	issueTime media.Time
	now       media.Time
	bus       media.Bus

	registers [8]uint8
	errorBits uint8
	buffer    media.Data
	exchange  frontend.Exchange
}

// NewPort connects a device that is ready at the given time. A command takes issueTime to reach it.
func NewPort(device frontend.Device, issueTime, now media.Time) *Port {
	p := &Port{device: device, issueTime: issueTime, now: now}
	p.registers[Status] = frontend.StatusReady | frontend.StatusSeekDone
	return p
}

// Now returns the simulated time.
func (p *Port) Now() media.Time { return p.now }

// Bus returns the data lines, to watch the bursts on them.
func (p *Port) Bus() *media.Bus { return &p.bus }

func (p *Port) busy() bool { return p.registers[Status]&frontend.StatusBusy != 0 }

// SetBuffer gives the host memory that the next command's data moves to or from, in bursts.
func (p *Port) SetBuffer(d media.Data) { p.buffer = d }

// Read returns a register. While the device is busy, every register reads as the status.
func (p *Port) Read(r Register) uint8 {
	switch {
	case p.busy():
		return p.registers[Status]
	case r == Error:
		return p.errorBits
	}
	return p.registers[r%8]
}

// Write sets a register, or starts a command. It is ignored while the device is busy.
func (p *Port) Write(r Register, value uint8) {
	if p.busy() {
		return
	}
	if r != Command {
		p.registers[r%8] = value
		return
	}
	x, regs := &p.exchange, &p.registers
	x.Data, p.buffer = p.buffer, media.Data{}
	x.Command = frontend.Command{
		Opcode: value, Device: regs[Device], Features: uint16(regs[Features]), Count: uint16(regs[Count]),
		LBA: uint64(regs[LBALow]) | uint64(regs[LBAMid])<<8 | uint64(regs[LBAHigh])<<16,
	}
	mode, dma := p.device.Link().PIO, p.device.Link().DMA
	if p.device.Plan(&x.Command).Protocol == frontend.DMA {
		mode = dma
	}
	p.bus.PerSector = media.SectorSize / 2 * wordTime(mode)
	regs[Status] = frontend.StatusBusy
	p.device.Start(x, &p.bus, p.now+p.issueTime)
}

// Wait lets time pass until the device interrupts, which it reports, or until the given time.
func (p *Port) Wait(until media.Time) bool {
	x := p.device.Next(until)
	if x == nil {
		if until != media.Never {
			p.now = max(p.now, until)
		}
		return false
	}
	r := x.Result
	p.now, p.errorBits = max(p.now, x.Done), r.Error
	p.registers = [8]uint8{
		Features: p.registers[Features], Count: uint8(r.Count), Device: r.Device, Status: r.Status,
		LBALow: uint8(r.LBA), LBAMid: uint8(r.LBA >> 8), LBAHigh: uint8(r.LBA >> 16),
	}
	return true
}

// wordTime returns the time that a transfer mode takes for 16 bits, as the ATA standard sets it.
func wordTime(m frontend.Mode) media.Time {
	switch n := int(m & 7); m &^ 7 {
	case frontend.ModeUltra:
		return [...]media.Time{120, 80, 60, 45, 30, 20, 15}[min(n, 6)]
	case frontend.ModeMultiword:
		return [...]media.Time{480, 150, 120}[min(n, 2)]
	default:
		return [...]media.Time{600, 383, 240, 180, 120}[min(n, 4)]
	}
}
