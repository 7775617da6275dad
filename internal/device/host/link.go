package host

import (
	"io"
	"math"
	"math/bits"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/frontend/pata"
	"github.com/ssdsim/ssdsim/frontend/sata"
	"github.com/ssdsim/ssdsim/media"
)

// What a link's wait returns, other than the tag of a queued command that has succeeded.
const (
	unqueued    = 32 // a command that was not queued has ended, or a reset
	queueFailed = 33 // some queued command has failed, and the others are void
	noAnswer    = 34 // nothing has ended
)

// Link is a port as the driver uses it.
type Link interface {
	Now() media.Time
	Bus() *media.Bus
	Ready() bool
	Moved() int
	Log(w io.Writer)
	InjectErrors(next int, rate float64, seed uint64)

	// issue sends a command. One that the port cannot take is met with silence.
	issue(c *frontend.Command, data media.Data)
	wait(until media.Time, result *frontend.Result) uint
	reset(kind frontend.Reset)
	// abilities returns the best protocol, and the reset with which Linux recovers a drive on this bus.
	abilities() (frontend.Protocol, frontend.Reset)
}

// PATA drives a port through its task file.
type PATA struct{ *pata.Port }

func (p PATA) issue(c *frontend.Command, data media.Data) { p.Issue(c, data) }

func (p PATA) wait(until media.Time, result *frontend.Result) uint {
	ready := p.Wait(until)
	if !ready {
		return noAnswer
	}
	p.Result(result)
	return unqueued
}

func (p PATA) reset(kind frontend.Reset) {
	if kind == frontend.HardReset {
		p.Reset()
		return
	}
	p.Write(pata.Control, pata.ControlReset)
	p.Write(pata.Control, 0)
}

func (PATA) abilities() (frontend.Protocol, frontend.Reset) { return frontend.DMA, frontend.SoftReset }

// SATA drives a port with FISes.
type SATA struct{ *sata.Port }

func (p SATA) issue(c *frontend.Command, data media.Data) {
	var fis sata.FIS
	fis.SetCommand(c)
	_ = p.Send(&fis, data)
}

func (p SATA) wait(until media.Time, result *frontend.Result) uint {
	var fis sata.FIS
	for {
		received := p.Receive(until, &fis)
		if !received {
			return noAnswer
		}
		if fis[0] != sata.TypeSetDeviceBits {
			*result = fis.Result()
			return unqueued
		}
		*result = frontend.Result{Status: fis[2], Error: fis[3]}
		switch finished := fis.Finished(); finished {
		case 0:
			return queueFailed
		case math.MaxUint32: // every tag is freed, and log 10h is on its way
		default:
			return uint(bits.TrailingZeros32(finished))
		}
	}
}

func (p SATA) reset(kind frontend.Reset) {
	if kind == frontend.HardReset {
		p.Reset()
		return
	}
	for _, set := range []bool{true, false} {
		fis := sata.ControlFIS(set)
		_ = p.Send(&fis, media.Data{}) // the control register is never refused
	}
}

func (SATA) abilities() (frontend.Protocol, frontend.Reset) {
	return frontend.Queued, frontend.HardReset
}
