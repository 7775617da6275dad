package sata

import (
	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/linkerror"
)

type noise struct {
	linkerror.Picker
	out [unqueued + 1]bool // the direction of each slot's damaged data
}

// InjectErrors damages the data of the next commands that have any, and after those of that share
// of them. Such a command fails with ICRC and ABRT. Zeros make the link clean again.
func (p *Port) InjectErrors(next int, rate float64, seed uint64) {
	p.noise.Picker = linkerror.New(next, rate, seed)
}

// injectError decides whether the link damages a command's data.
func (p *Port) injectError(slot uint8) {
	x := &p.slots[slot]
	if plan := p.device.Plan(&x.Command); plan.Sectors > 0 {
		x.Corrupt = p.noise.Pick()
		p.noise.out[slot] = plan.Out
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
