package sata

import (
	"math"
	"time"

	"github.com/ssdsim/ssdsim/media"
)

// Power is a power state of the link.
type Power uint8

// The states.
const (
	Active Power = iota
	Partial
	Slumber
)

func (s Power) String() string { return [...]string{"Active", "Partial", "Slumber"}[min(s, Slumber)] }

const (
	// handshakeTime is COMRESET and COMINIT, each six bursts of 106.7 ns with gaps of 320 ns, and then
	// a COMWAKE each way, with gaps of 106.7 ns.
	handshakeTime = 2*2560 + 2*1280
	speedTrial    = 54600 // the device offers each speed, fastest first, for 2048 words of generation 1
	partialWake   = 10 * time.Microsecond
	slumberWake   = 10 * time.Millisecond
	partialDelay  = time.Millisecond // assumed: how long a device leaves a quiet link active
)

// The identifiers of the Phy event counters.
const (
	countFailedCommands  = 0x01
	countDataErrors      = 0x02
	countSentErrors      = 0x03
	countReceivedErrors  = 0x04
	countNotReady        = 0x09
	countSignatures      = 0x0a
	countReceivedCRC     = 0x0b
	countReceivedDataCRC = 0x0f
)

// phy is the speed and the power of the link.
type phy struct {
	fastest, limit int   // generations
	power          Power // as the host has set it
	quietSince     media.Time
}

// count adds one to each counter. They stop at their maximum.
func (p *Port) count(ids ...int) {
	for _, id := range ids {
		if p.link.Phy[id] < math.MaxUint32 {
			p.link.Phy[id]++
		}
	}
}

// sectorTime allows for 8b/10b coding, two ALIGN words in 256, and some 16 words of framing and
// handshake for each Data FIS of 8 KiB.
func sectorTime(generation int) media.Time {
	const bits = (media.SectorSize/4 + 1) * 40 * 256 / 254
	return media.Time(bits * 2 / (3 << (generation - 1)))
}

// negotiate settles on the fastest speed that both ends allow, and returns how long that takes.
func (p *Port) negotiate() media.Time {
	generation := p.fastest
	if p.limit > 0 {
		generation = min(generation, p.limit)
	}
	p.link.Generation = generation
	p.bus.PerSector = sectorTime(generation)
	return handshakeTime + media.Time(p.fastest-generation)*speedTrial
}

// Generation returns the speed of the link: 1 for 1.5 Gb/s, 2 for 3 Gb/s, 3 for 6 Gb/s.
func (p *Port) Generation() int { return p.link.Generation }

// LimitSpeed sets the fastest generation that the host accepts from the next [Port.Reset] on. Zero is no limit.
func (p *Port) LimitSpeed(generation int) { p.limit = generation }

// Power returns the state of the link. A device that is allowed to takes a quiet link to Partial,
// or to Slumber if it is itself in standby or asleep.
func (p *Port) Power() Power {
	switch quiet := p.now - p.quietSince; {
	case p.power != Active || !p.link.DevicePower || p.hasCommand():
		return p.power
	case p.link.Resting && quiet >= 0:
		return Slumber
	case quiet >= partialDelay:
		return Partial
	}
	return Active
}

// SetPower asks for a state, and reports whether the link takes it. Only an active link with no command
// outstanding goes to rest. Sending a FIS wakes it too.
func (p *Port) SetPower(state Power) bool {
	switch {
	case state == Active:
		p.wake()
		return true
	case state > Slumber || p.Power() != Active || p.hasCommand():
		return false
	}
	p.power = state
	p.trace.note(p.now, "link to %v", state)
	return true
}

func (p *Port) wake() {
	from := p.Power()
	delay := partialWake
	switch from {
	case Active:
		return
	case Slumber:
		delay = slumberWake
	}
	p.count(countNotReady)
	p.power = Active
	p.arrival = max(p.arrival, p.now+delay+p.issueTime)
	p.quietSince = p.arrival
	p.trace.note(p.now, "COMWAKE from %v", from)
}
