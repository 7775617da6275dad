package sata

import "github.com/ssdsim/ssdsim/frontend"

// Reset sends COMRESET, which ends every command. [Port.Receive] then returns the signature.
func (p *Port) Reset() {
	p.power = Active
	start := max(p.arrival, p.now)
	p.arrival = start + p.negotiate() // the device hears of the reset once the link is up
	p.trace.note(start, "COMRESET")
	p.trace.note(p.arrival, "link up, generation %d", p.link.Generation)
	p.resetDevice(frontend.HardReset)
	p.count(countNotReady, countSignatures)
	p.replyWhen(p.arrival)
}

// control takes a FIS that writes the control register. Setting SRST resets the device, but it sends its
// signature only when SRST is cleared.
func (p *Port) control(f *FIS) {
	p.deliver(f)
	switch reset := f[controlByte]&controlSRST != 0; {
	case reset && p.phase != resetting:
		p.resetDevice(frontend.SoftReset)
		p.phase = resetting
	case !reset && p.phase == resetting:
		p.replyWhen(p.arrival)
	}
}

// resetDevice resets the device and prepares its signature.
func (p *Port) resetDevice(kind frontend.Reset) {
	signature, ready := p.device.Reset(kind, p.arrival)
	p.reply.setResult(0, &signature)
	p.arrival = max(p.arrival, ready)
	p.active = 0
	p.halted = false
	p.moved = 0
	if p.trace != nil {
		p.trace.implied = false
	}
}
