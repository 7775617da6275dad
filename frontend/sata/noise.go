package sata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/detmath"
)

// noise chooses the transfers that fail their CRC.
type noise struct {
	next   int
	rate   float64
	random detmath.Rand
	out    [unqueued + 1]bool // the direction of each slot's damaged data
}

func (n *noise) armed() bool { return n.next > 0 || n.rate > 0 }

// InjectErrors damages the data of the next commands that have any, and after those of that share
// of them. Such a command fails with ICRC and ABRT. Zeros make the link clean again.
func (p *Port) InjectErrors(next int, rate float64, seed uint64) {
	p.noise.next, p.noise.rate, p.noise.random = next, rate, detmath.NewRand(seed, "link")
}

func (p *Port) disturb(slot uint8) {
	x, n := &p.slots[slot], &p.noise
	if plan := p.device.Plan(&x.Command); plan.Sectors > 0 {
		x.Corrupt, n.out[slot] = n.next > 0 || n.random.Float() < n.rate, plan.Out
		n.next = max(n.next-1, 0)
	}
}

// countDamage counts the R_ERR that ended a damaged Data FIS, if the command got as far as that.
func (p *Port) countDamage(slot uint8) {
	switch {
	case p.slots[slot].Result.Error&frontend.ErrorCRC == 0:
	case p.noise.out[slot]:
		p.count(countFailedCommands, countDataErrors, countReceivedErrors, countReceivedCRC, countReceivedDataCRC)
	default:
		p.count(countFailedCommands, countDataErrors, countSentErrors)
	}
}
