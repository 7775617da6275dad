package pata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/media"
)

// Host is what a controller sees of one device or of two: a [Port] or a [Cable].
type Host interface {
	Now() media.Time
	Read(r Register) uint8
	Write(r Register, value uint8)
	ReadData() uint16
	WriteData(word uint16)
	DMARequest() (frontend.Plan, bool)
	SetBuffer(d media.Data)
	Moved() int
	Interrupt() bool
	Wait(until media.Time) bool
	Reset()
}

const secondFailed = 0x80 // in device 0's diagnostic code

// Cable is the host's end of a cable with two devices. Both see every register write and reset, and DEV
// chooses the one that answers. Its methods are those of a [Port].
type Cable struct {
	ports      [2]*Port
	second     bool // device 1 is selected
	diagnosing bool // device 0 has yet to report a reset or a diagnostic for both
}

// Join puts the devices of two idle ports, neither nil, on one cable, and brings the earlier clock up to the later.
// Between the cable's commands each port still reaches its own device through [Port.Issue].
func Join(device0, device1 *Port) *Cable {
	device0.link.Second = false
	device0.link.Partner = true
	device1.link.Second = true
	device1.link.Partner = true
	c := &Cable{ports: [2]*Port{device0, device1}}
	c.align()
	return c
}

// align gives both ports the cable's time and selection, and returns the selected one.
func (c *Cable) align() *Port {
	now := c.Now()
	for _, p := range c.ports {
		if p.now < now && !p.busy() {
			p.Wait(now) // so that its background work has the time too
		}
		p.now = now
		p.second = c.second
	}
	if c.second {
		return c.ports[1]
	}
	return c.ports[0]
}

// Now returns the simulated time.
func (c *Cable) Now() media.Time { return max(c.ports[0].now, c.ports[1].now) }

// Read is [Port.Read] on the selected device.
func (c *Cable) Read(r Register) uint8 { return c.align().Read(r) }

// ReadData is [Port.ReadData] on the selected device.
func (c *Cable) ReadData() uint16 { return c.align().ReadData() }

// WriteData is [Port.WriteData] on the selected device.
func (c *Cable) WriteData(word uint16) { c.align().WriteData(word) }

// SetBuffer is [Port.SetBuffer] on the selected device.
func (c *Cable) SetBuffer(d media.Data) { c.align().SetBuffer(d) }

// DMARequest is [Port.DMARequest] on the selected device.
func (c *Cable) DMARequest() (frontend.Plan, bool) { return c.align().DMARequest() }

// Moved is [Port.Moved] on the selected device.
func (c *Cable) Moved() int { return c.align().Moved() }

// Interrupt returns the INTRQ line, which only the selected device drives.
func (c *Cable) Interrupt() bool { return c.align().Interrupt() }

// Write is [Port.Write] on both devices. While the selected one is busy, only Control gets through.
func (c *Cable) Write(r Register, value uint8) {
	selected := c.align()
	if r != Control && selected.busy() {
		selected.Write(r, value)
		return
	}
	for _, p := range c.ports {
		p.Write(r, value)
	}
	c.second = selected.second
	if r == Command && value == executeDiagnostic || r == Control && value&ControlReset != 0 {
		c.diagnosing = true
	}
}

// Reset pulses the RESET- line of both devices.
func (c *Cable) Reset() {
	c.align()
	for _, p := range c.ports {
		p.Reset()
	}
	c.second = false
	c.diagnosing = true
}

// Wait is [Port.Wait] on the selected device. After a reset or EXECUTE DEVICE DIAGNOSTIC, device 0
// stays busy until device 1 has finished, and reports its failure too.
func (c *Cable) Wait(until media.Time) bool {
	ready := c.waitFor(c.align(), until)
	c.align() // only one of the two clocks may have moved
	return ready
}

func (c *Cable) waitFor(selected *Port, until media.Time) bool {
	second := c.ports[1]
	if c.diagnosing && second.busy() && second.phase != unanswered { // a sleeping device would never finish
		finished := second.Wait(until)
		if !finished {
			return false
		}
	}
	ready := selected.Wait(until)
	if ready && c.diagnosing {
		if second.busy() || second.registers.Error != diagnosticPassed {
			selected.registers.Error |= secondFailed
		}
		second.interrupt = false // device 0 speaks for both
		c.diagnosing = false
	}
	return ready
}
